"""covlab's errors and warnings as Python's own."""

from __future__ import annotations

import re
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Mapping, Sequence

if TYPE_CHECKING:
    from ._answer import Answer


class CovlabError(Exception):
    """A command has failed.

    Attributes:
        kind: "bad-input", "failed" or "interrupted".
        place: What is known of where: `file`, `line`, `row`, `column`, and a JSON `pointer` into the study.
        remedies: Each has a `text`, and may have the command line's `flags` to add.
        answer: Whatever results there are, as when one test of a run has failed on every replicate.
    """

    kind: str = "failed"
    place: Mapping[str, str | int] = MappingProxyType({})
    remedies: Sequence[dict[str, str | list[str]]] = ()
    answer: Answer | None = None


class BadInputError(CovlabError, ValueError):
    """The study, the data or an argument must be mended."""

    kind = "bad-input"


class CovlabWarning(UserWarning):
    """Something is valid but may not be meant, some replicates have failed, or a check has found a difference."""


def error_from(described: dict[str, Any], answer: Answer) -> CovlabError:
    """Return the exception for the `error` of covlab's JSON."""
    readings = [remedy for remedy in described["remedies"] if "flags" in remedy]
    lines = described["message"].split("\n")
    if readings:  # which end the message, as flags
        lines = [as_arguments(line) for line in lines[: -len(readings)]]
        lines += [f"  {remedy['text']}:  {_call_arguments(remedy['flags'])}" for remedy in readings]
    message = "\n".join(lines) if readings else as_arguments(described["message"])
    error = BadInputError(message) if described["kind"] == BadInputError.kind else CovlabError(message)
    error.kind = described["kind"]
    error.place = described["place"] or {}
    error.remedies = described["remedies"]
    error.answer = answer
    return error


def warning_from(described: dict[str, Any]) -> CovlabWarning:
    """Return the warning for an entry of `warnings` in covlab's JSON."""
    if "command" not in described:
        return CovlabWarning(as_arguments(described["text"]))
    name, *words = described["command"]
    return CovlabWarning(f"{described['text']}\n  covlab.{name}({_call_arguments(words)})")


def as_arguments(text: str) -> str:
    """Return a message with each flag in it as the argument that stands for it."""
    text = re.sub(r"--set ([a-z][a-z0-9-]*):", r"--\1:", text)  # a setting is an argument of its own
    return re.sub(r"(?<![\w-])--([a-z][a-z0-9-]*)", lambda flag: "`" + flag[1].replace("-", "_") + "`", text)


def _call_arguments(words: list[str]) -> str:
    """Return the arguments of a call that means what the words of a command line do."""
    positional: list[str] = []
    flags: dict[str, list[str]] = {}
    values = positional
    for word in words:
        if word.startswith("--"):
            name, has_value, value = word[2:].partition("=")
            values = flags.setdefault(name.replace("-", "_"), [])
            values += [value] if has_value else []
        else:
            values.append(word)
    named = [f"{name}={_literal(values)}" for name, values in flags.items()]
    return ", ".join([*map(repr, positional), *named])


def _literal(values: list[str]) -> str:
    if len(values) != 1:
        return repr(values or True)
    return values[0] if re.fullmatch(r"-?(0|[1-9]\d*)", values[0]) else repr(values[0])
