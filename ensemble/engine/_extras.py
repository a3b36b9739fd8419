"""The optional extras of the package."""

import re
import shlex
import sys
from importlib.metadata import requires
from importlib.util import find_spec

from ensemble._errors import InputError
from ensemble._release import DISTRIBUTION


def require_extra(extra: str, *modules: str) -> None:
    """Refuse to go on without the modules of an optional extra, saying how to install them."""
    if all(find_spec(module) for module in modules):
        return
    # The extra's own requirements install alike for a clone, a wheel and a git URL.
    lines = (line.partition(";") for line in requires(DISTRIBUTION) or [])
    needed = [name.strip() for name, _, marker in lines if re.search(f"['\"]{extra}['\"]", marker)]
    command = shlex.join([sys.executable, "-m", "pip", "install", *needed])
    raise InputError(
        f"This needs the `{extra}` extra. Install it with: {command}\n"
        f"Or, in a clone: pip install '.[{extra}]'"
    )
