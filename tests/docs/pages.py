"""The README and the manual, and the blocks of code in them."""

import re
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r"^```(\w*)(.*?)\n(.*?)^```$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    needs: list[str]
    """The words after the language, as in ```sh bucket. A reader does not see them."""
    code: str


def blocks(page, *languages):
    found = FENCE.findall(page.read_text("utf-8"))
    return [Block(kind, needs.split(), code) for kind, needs, code in found if kind in languages]


def for_pages_with(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)
