"""What all commands share: the way from a call's arguments to the program, and from its JSON back."""

from __future__ import annotations

import json
import os
import tempfile
import warnings
from pathlib import Path
from typing import Mapping, Sequence

from . import _program
from ._answer import Answer, Frame, answer_from
from ._errors import BadInputError, CovlabWarning, error_from, warning_from
from ._functions import Shelf
from ._values import mapping_json

_RUN_PROGRAMS = ("run", "submit", "check", "solve", "generate", "replay")


def call(
    name: str, arguments: Sequence[object], flags: Mapping[str, object], quiet: bool, after: Sequence[str] = (), standard_input: str = ""
) -> Answer:
    """Run a command, and make its warnings and its error Python's own. An argument that is a dict goes to standard input."""
    with tempfile.TemporaryDirectory(prefix="covlab-") as scratch:
        shelf = Shelf(Path(_home_of_functions(name, flags) or scratch, "functions"))
        words = [name]
        for argument in arguments:
            if isinstance(argument, Mapping):
                standard_input = json.dumps(mapping_json(argument, shelf), ensure_ascii=False, indent=1)
            words.append("-" if isinstance(argument, Mapping) else _path_of(argument))
        given = mapping_json(flags, shelf)
        if name in _RUN_PROGRAMS and (shelf.is_used or any(map(_was_trusted, arguments))):
            given.setdefault("allow_commands", True)  # whoever passes a function means it to run
        reply = _program.call([*words, *after], given, standard_input, quiet)
    answer = answer_from(reply)
    answer._is_trusted = given.get("allow_commands") is True
    for described in reply["warnings"]:
        warnings.warn(warning_from(described), stacklevel=3)
    if "error" in reply:
        raise error_from(reply["error"], answer)
    if not answer:
        warnings.warn(f"{name} has not passed: {reply.get('conclusion', answer.text)}", CovlabWarning, stacklevel=3)
    return answer


def _home_of_functions(name: str, flags: Mapping[str, object]) -> str | None:
    """Return the folder under which functions are kept, if the command leaves a run folder that needs them."""
    if name not in ("run", "submit"):
        return None
    return os.path.expanduser(str(flags.get("out") or "results"))


def _answer_in(argument: object) -> Answer | None:
    if isinstance(argument, Frame):
        return argument.details
    return argument if isinstance(argument, Answer) else None


def _was_trusted(argument: object) -> bool:
    """Report whether an argument is a run whose programs were allowed."""
    answer = _answer_in(argument)
    return answer is not None and answer._is_trusted


def _path_of(argument: object) -> str:
    answer = _answer_in(argument)
    if answer is not None:
        return answer._folder()
    if not isinstance(argument, (str, os.PathLike)):
        raise BadInputError(f"a {type(argument).__name__} is no study or run; give a name, a path, a dict, or what covlab.run returned")
    path = os.path.expanduser(os.fspath(argument))
    return os.path.join(os.curdir, path) if path.startswith("-") else str(path)
