"""Python's values as the JSON of a study or of flags."""

from __future__ import annotations

import math
import numbers
import os
from typing import Any, Callable, Iterable, Mapping, Union

import numpy
import pandas

from ._errors import BadInputError
from ._functions import Saved, Shelf

Json = Union[None, bool, int, float, str, "list[Json]", "dict[str, Json]"]

_METHOD_KEYS = ("tests", "add-tests", "estimators")
_RECORD_KEYS = ("cases", "groups", "exclude", "experiments")
_NAMING_KEYS = {"experiments": "name", "cases": "label", "groups": None}  # under which the name of such an item goes


def to_json(value: Any, shelf: Shelf, key: str = "") -> Json:
    """Return a value that stands under that key. Each function in it goes on the shelf, and becomes a program."""
    if isinstance(value, pandas.DataFrame):
        value = _records(value) if key in _RECORD_KEYS else value.to_numpy()
    if isinstance(value, (numpy.ndarray, numpy.generic, pandas.Series, pandas.Index)):
        value = value.tolist()
    if key in _NAMING_KEYS and isinstance(value, Mapping) and value and all(isinstance(item, Mapping) for item in value.values()):
        own = _NAMING_KEYS[key]
        value = [{own: str(name), **item} if own else item for name, item in value.items()]
    if isinstance(value, Mapping):
        return mapping_json(value, shelf)
    if key == "out" and isinstance(value, str):
        return os.path.expanduser(value)
    if value is None or isinstance(value, (bool, int, str)):
        return value
    if isinstance(value, numbers.Real):
        return _number(float(value), key)
    if isinstance(value, os.PathLike):
        return str(os.path.expanduser(value))
    if isinstance(value, Iterable) and not isinstance(value, (set, frozenset, bytes)):
        return [mapping_json(item, shelf) if isinstance(item, Mapping) else to_json(item, shelf, key) for item in value]
    remedy = "a function goes under tests, add_tests, estimators or distribution" if callable(value) else "give a number, a text or a list"
    raise BadInputError(f"{key}: cannot be a {type(value).__name__}; {remedy}")


def _number(x: float, key: str) -> float:
    """Return x, or the short decimal of which it is a rounding error, as 0.1 + 0.2 is of 0.3. Samples depend on every digit."""
    if not math.isfinite(x):
        raise BadInputError(f"{key}: cannot be {x}; give a finite number, or leave it out")
    short = float(f"{x:.12g}")
    return short if short == float(f"{x:.15g}") else x


def _records(frame: pandas.DataFrame) -> list[dict[str, object]]:
    """Return the rows, each without the settings that it lacks."""
    rows = frame.to_dict("records")
    return [{str(name): value for name, value in row.items() if not numpy.all(pandas.isna(value))} for row in rows]


def mapping_json(given: Mapping[Any, Any], shelf: Shelf) -> dict[str, Json]:
    """Return a study, a part of one, or a call's flags."""
    out: dict[str, Json] = {}
    for name, value in given.items():
        key = str(name).lower().replace("_", "-")
        if key in _METHOD_KEYS and value is not None:
            out[str(name)] = _methods(value, shelf)
        elif key == "distribution" and any(callable(item) for _, item in _named(value)):
            _add(out, _distributions(value, shelf))
        elif key == "use" and callable(value):
            _add(out, _program(value, given.get("as"), shelf))
        elif key == "as" and callable(given.get("use")):
            continue
        else:
            _add(out, {str(name): to_json(value, shelf, key)})
    return out


def _add(out: dict[str, Json], more: dict[str, Json]) -> None:
    """Add keys to a mapping. The files that a function depends on join those that the user has listed."""
    for name, value in more.items():
        key = name.lower().replace("_", "-")
        if key in ("depends", "generator-depends"):
            out[key] = [*_listed(out.get(key, [])), *_listed(value)]
        elif name in out:
            raise BadInputError(f"{name}: a function has no need of it; leave it out")
        else:
            out[name] = value


def _listed(value: Json) -> list[Json]:
    return value if isinstance(value, list) else [value]


def _named(value: Any) -> list[tuple[str | None, Any]]:
    """Return the items of a list, or one item, with their names. A dict names its values, unless it is an entry with `use`."""
    if isinstance(value, Mapping) and "use" not in value:
        return [(str(name), item) for name, item in value.items()]
    if isinstance(value, Iterable) and not isinstance(value, (str, Mapping)):
        return [named for item in value for named in _named(item)]
    return [(None, value)]


def _methods(value: Any, shelf: Shelf) -> Json:
    entries: list[Json] = []
    for name, item in _named(value):
        if name is not None or callable(item):
            entry = dict(item) if isinstance(item, Mapping) else {"use": item}
            item = entry if name is None else {"as": name, **entry}
        entries.append(to_json(item, shelf, "tests"))
    return entries[0] if isinstance(value, str) else entries


def _program(function: Callable[..., object], name: object, shelf: Shelf) -> dict[str, Json]:
    saved = shelf.add(function, None if name is None else str(name), "test")
    return {"use": "command", "as": saved.name, "run": [*saved.command], **_depends("depends", [saved])}


def _distributions(value: Any, shelf: Shelf) -> dict[str, Json]:
    named = _named(value)
    saved = [shelf.add(item, name, "draw") for name, item in named if callable(item)]
    if len({one.name for one in saved}) < len(saved):
        raise BadInputError('distribution: two functions have the same name; name each, as in {"skewed": f, "heavy": g}')
    names: list[Json] = [*dict.fromkeys("command" if callable(item) else str(item) for _, item in named)]
    commands: list[Json] = [[*one.command] for one in saved]
    return {
        "distribution": names[0] if len(names) == 1 else names,
        "generator": commands[0] if len(commands) == 1 else commands,
        **_depends("generator-depends", saved),
    }


def _depends(key: str, saved: list[Saved]) -> dict[str, Json]:
    files: list[Json] = [*sorted({file for one in saved for file in one.modules})]
    return {key: files} if files else {}
