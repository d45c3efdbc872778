"""Monte Carlo studies of tests of covariance structure, and the same tests on your own data.

    >>> import covlab
    >>> rates = covlab.run("roy1954", quiet=True)
    >>> covlab.verify(rates).passed
    True

Each function runs the covlab program, which is in this package. A keyword argument is the
flag of that name, with _ for a hyphen, so `covlab COMMAND --help` lists them all.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from ._errors import BadInputError, CovlabError, CovlabWarning
from ._serve import serve

if TYPE_CHECKING:
    from ._answer import Answer, Figure, Frame
    from ._commands import check, command, compare, generate, listing, replay, report, run, solve, status, submit, test, verify

__all__ = [
    "Answer",
    "BadInputError",
    "CovlabError",
    "CovlabWarning",
    "Figure",
    "Frame",
    "check",
    "command",
    "compare",
    "generate",
    "listing",
    "replay",
    "report",
    "run",
    "serve",
    "solve",
    "status",
    "submit",
    "test",
    "verify",
]


def __getattr__(name: str) -> object:
    # The rest needs pandas, which a plug-in's process should not have to wait for.
    if name not in __all__:
        raise AttributeError(f"module 'covlab' has no attribute {name!r}")
    return getattr(importlib.import_module("._answer" if name[0].isupper() else "._commands", __name__), name)


def __dir__() -> tuple[str, ...]:
    return tuple(__all__)
