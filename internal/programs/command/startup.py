"""Notes the files and the variables of the environment that a plug-in reads, in the file COVLAB_SEEN.

covlab puts this on PYTHONPATH as sitecustomize.py, so it runs before the script's first line.
"""

from __future__ import annotations

import importlib.machinery
import importlib.util
import os
import sys
from types import FrameType
from typing import Iterator

_LOG = os.environ.get("COVLAB_SEEN", os.devnull)
_ADAPTERS = os.path.dirname(__file__)
_LIBRARIES = (os.path.dirname(os.__file__) + os.sep, _ADAPTERS + os.sep, "<frozen ")
_noted: set[str] = set()


def _note(kind: str, name: str) -> None:
    line = f"{kind} {name}\n"
    if line not in _noted:
        _noted.add(line)
        with open(_LOG, "ab") as log:
            log.write(os.fsencode(line))


def _is_own(path: str) -> bool:
    """Report whether a file is the user's to edit, and not part of Python or of an installed package."""
    return "-packages" + os.sep not in path and not path.startswith(_LIBRARIES)


def _audit(event: str, arguments: tuple[object, ...]) -> None:
    if event != "open" or not isinstance(arguments[0], (str, bytes, os.PathLike)):
        return
    path = os.path.abspath(os.fsdecode(arguments[0]))
    flags = arguments[2]
    is_written = isinstance(flags, int) and flags & (os.O_WRONLY | os.O_RDWR)
    if is_written or not _is_own(path):
        return
    if path.endswith(f".{sys.implementation.cache_tag}.pyc"):
        # Python would miss an edit that keeps a module's size and the second of its saving. Now it reads the source.
        raise FileNotFoundError(path)
    _note("file", path)


def _caller() -> FrameType:
    """Return the frame of the code that has asked os.environ for something."""
    frame = sys._getframe(2)
    while frame.f_back and frame.f_globals.get("__name__") in ("os", "collections.abc", "_collections_abc"):
        frame = frame.f_back
    return frame


class _Environment(os._Environ):  # type: ignore[type-arg]
    """Notes each variable that the user's code asks for by name. A copy of them all, as for a subprocess, does not count."""

    lister: object = None  # the place in the code that last went through all of them

    def __iter__(self) -> Iterator[str]:
        frame = _caller()
        self.lister = (frame.f_code, frame.f_lasti)
        return super().__iter__()

    def __getitem__(self, name: str) -> object:
        frame = _caller()
        if _is_own(frame.f_code.co_filename) and self.lister != (frame.f_code, frame.f_lasti):
            _note("variable", name)
        return super().__getitem__(name)


def _run_the_usual_one() -> None:
    """Run the sitecustomize that this one hides, if there is one."""
    others = [folder for folder in sys.path if not os.path.basename(folder).startswith("covlab-adapters-")]
    spec = importlib.machinery.PathFinder.find_spec("sitecustomize", others)
    if spec and spec.loader:
        spec.loader.exec_module(importlib.util.module_from_spec(spec))


_run_the_usual_one()
os.environ.__class__ = _Environment
sys.addaudithook(_audit)
