"""This release, and what is known to be wrong in the results of earlier ones."""

from collections.abc import Mapping
from typing import Any

DISTRIBUTION = "climate-migration-ensemble"
VERSION = "0.2.0"
"""Kept here, since the metadata of an editable installation can be older than its code."""

_ERRATA = {("remittances", "0.1.0"): "migrants begin to send money five years late"}


def erratum(description: Mapping[Any, Any]) -> str:
    """What is wrong with the run that has these attributes. Empty if nothing is known to be."""
    version = description.get("versions", {}).get(DISTRIBUTION)
    fault = _ERRATA.get((description.get("study", ""), version))
    return f"OUTDATED: in version {version}, {fault}. Run it again" if fault else ""
