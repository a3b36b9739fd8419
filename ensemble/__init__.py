"""How climate change, acting through national incomes, changes who migrates where.

The names in `__all__`, and those of `ensemble.report`, are public. Everything else is internal.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from ensemble._errors import InputError, RunError
from ensemble._release import VERSION as _VERSION

if _TYPE_CHECKING:
    from ensemble._run import prepare, run
    from ensemble.engine._results import open_results
    from ensemble.model._damage import Climate
    from ensemble.studies._damages import DamageMethod

__all__ = ["Climate", "DamageMethod", "InputError", "RunError", "open_results", "prepare", "run"]
__version__ = _VERSION

# Imported on first use, so that `ensemble --help` does not wait for xarray and Dask.
_HOMES = {
    "Climate": "ensemble.model._damage",
    "DamageMethod": "ensemble.studies._damages",
    "open_results": "ensemble.engine._results",
    "prepare": "ensemble._run",
    "run": "ensemble._run",
}


def __getattr__(name: str) -> object:
    if name == "report":
        return _import_module("ensemble.report")
    if name in _HOMES:
        return getattr(_import_module(_HOMES[name]), name)
    raise AttributeError(f"module 'ensemble' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "report"]
