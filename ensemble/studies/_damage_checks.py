"""Notes on the mistakes that a damage function of one's own can make and still give numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ensemble._provenance import Note
from ensemble.model._damage import REFERENCE_YEARS, Climate
from ensemble.studies._damages import Damage
from ensemble.studies._draws import Draw

_NEGLIGIBLE = 1e-6
_MOST_FACTOR = 20


def damage_notes(
    damages: Sequence[Damage], climates: Sequence[Climate], central: Draw, *, as_is: bool = True
) -> list[Note]:
    """`as_is` says that a method's values are used, and not their difference between two worlds."""
    return [
        Note("implausible", f"The damage method {damage.name!r} {doubt}")
        for damage in damages
        if damage.is_own and climates
        for doubt in _doubts(damage, climates, central, as_is)
    ]


def _doubts(
    damage: Damage, climates: Sequence[Climate], central: Draw, as_is: bool
) -> Iterator[str]:
    values = {parameter.name: central[parameter.name] for parameter in damage.parameters}
    largest = max(np.abs(damage.evaluate(climate, values)).max() for climate in climates)
    if largest == 0:
        yield (
            "gives no damage at the central parameters. If it needs °C: `climate.temperature` is "
            "not, and `climate.observed.mean(0) + climate.warming` is."
        )
    if largest > np.log(_MOST_FACTOR):
        yield (
            f"changes some incomes by a factor of more than {_MOST_FACTOR}. It must return "
            "ln(damaged / baseline), so a loss of 2% is -0.02."
        )
    if as_is and (offset := _without_warming(damage, climates[0], values)) > _NEGLIGIBLE:
        yield (
            f"gives up to {offset:.2g} where nothing warms, and that counts as damage too. For the "
            "effect of warming alone, subtract its value in the reference period."
        )


def _without_warming(damage: Damage, climate: Climate, values: Draw) -> float:
    reference = climate.temperature[:, :REFERENCE_YEARS].mean(axis=1, keepdims=True)
    steady = replace(climate, temperature=reference + np.zeros_like(climate.temperature))
    try:
        with np.errstate(all="ignore"):
            return float(np.abs(damage.evaluate(steady, values)).max())
    except Exception:  # A sound function may fail here: it may divide by the variability.
        return 0.0
