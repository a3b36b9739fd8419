"""What a view must add about the members and the inputs behind the case that it shows."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Any, Self

import xarray as xr

from ensemble._provenance import PLAUSIBLE_INCOME
from ensemble.report._words import country_names, label_of, listing

_MOST_NAMED = 5


@dataclass(frozen=True)
class Remarks:
    models: int = 0
    short: Mapping[tuple[float, str], int] = field(default_factory=dict)
    """The number of climate models at each level and scenario that not all of them reach."""
    implausible: Mapping[str, str] = field(default_factory=dict)
    """The names of the countries with an implausible income, by code."""

    @classmethod
    def of(cls, results: xr.DataTree) -> Self:
        members, inputs = (results[group].to_dataset() for group in ("members", "inputs"))
        models, short = members.sizes.get("gcm", 0), {}
        if "window_centre" in members:
            reached = members["window_centre"].count("gcm").transpose("level", "ssp").to_series()
            short = reached[reached < models].to_dict()
        return cls(models, short, _implausible(inputs))

    def on_models(self, at: Mapping[str, Any]) -> str:
        """Of the cases within `at`, each named by what `at` leaves open."""
        cases: dict[int, list[str]] = {}
        for (level, ssp), count in self.short.items():
            if at.get("level", level) == level and at.get("ssp", ssp) == ssp:
                where = {"level": f"at {label_of('level', level)}"}
                where["ssp"] = f"under {label_of('ssp', ssp)}"
                cases.setdefault(count, []).append(" ".join(where[d] for d in where if d not in at))
        parts = [f"{n} of {self.models} {listing(cases[n])}".strip() for n in sorted(cases)]
        if not parts:
            return ""
        alone = ". One model cannot show whether models agree" * (1 in cases)
        return f"Climate models that reach the level: {'; '.join(parts)}{alone}"

    def on_incomes(self, at: Mapping[str, Any], dims: Collection[Any]) -> str:
        """For a view with these dimensions, if it is by country or by corridor."""
        names = [name for code, name in self.implausible.items() if at.get("country", code) == code]
        if not names or not {"country", "origin"} & {*dims}:
            return ""
        if len(names) > _MOST_NAMED + 1:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} other countries"]
        low, high = PLAUSIBLE_INCOME
        return f"Implausible input income (outside {low} to {high:,} dollars): {listing(names)}"


def _implausible(inputs: xr.Dataset) -> dict[str, str]:
    """Growth may take a sound projection past the upper end, so only its start is held to that."""
    (low, high), names = PLAUSIBLE_INCOME, country_names(inputs)
    codes: set[str] = set()
    for name in {"historical_gdp_per_capita", "gdp_per_capita"} & {*inputs}:
        income = inputs[name].load()
        odd = (income < low) | (income.isel(year=0, missing_dims="ignore") > high)
        codes.update(odd["country"].values[odd.any({*odd.dims} - {"country"}).values].tolist())
    return {code: names.get(code, code) for code in sorted(codes)}
