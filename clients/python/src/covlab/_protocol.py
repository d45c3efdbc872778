"""The Python side of covlab's protocol for plug-ins, version 3. It needs nothing but the standard library."""

from __future__ import annotations

import array
import copy
import inspect
import math
import os
import platform
import sys
import warnings
from dataclasses import dataclass, field
from typing import Any, Callable, Sequence

from ._seeding import Seeder

try:
    import numpy

    _HAS_NUMPY = True
except ImportError:
    _HAS_NUMPY = False

_SLOTS = 4  # the numbers that each result has in an answer
_UNNAMED = "-"


@dataclass
class _Result:
    name: str
    type: str
    choices: list[str] = field(default_factory=list)


@dataclass
class _Request:
    """What the lines before a batch say."""

    count: int = 0
    n: int = 0
    p: int = 0
    sizes: list[int] = field(default_factory=list)
    design: dict[str, object] = field(default_factory=dict)
    options: dict[str, object] = field(default_factory=dict)
    results: list[_Result] = field(default_factory=list)


def answer_covlab(test: Callable[..., object] | None, draw: Callable[..., object] | None) -> None:
    """Answer covlab until it closes the standard input."""
    request = _Request()
    seeder = Seeder([test, draw])
    modules = 0
    _say("ready 3")
    for raw in sys.stdin.buffer:
        line = raw.decode().rstrip("\r\n")
        if line not in ("test", "draw"):
            request = _read_line(request, line)
            continue
        if line == "test" and test is not None and _pools_groups(test, request):
            _say("stop the function would take the groups as one sample; give it an argument called groups, even if it means to")
            continue
        job = _Testing(test, request) if line == "test" else _Drawing(draw or test, request)
        job.run(seeder)
        if len(sys.modules) != modules:
            _say("about " + _versions())
            modules = len(sys.modules)
        _say("done")


def _pools_groups(test: Callable[..., object], request: _Request) -> bool:
    return len(request.sizes) > 1 and not {"design", "groups"} & inspect.signature(test).parameters.keys()


def _say(text: str) -> None:
    # Bytes, since the protocol is UTF-8 whatever the locale is.
    sys.stdout.flush()
    os.write(1, ("\n@covlab " + text + "\n").encode("utf-8", "replace"))


def _describe(problem: BaseException) -> str:
    return " ".join(f"{type(problem).__name__}: {problem}".split())


def _versions() -> str:
    found = ["Python " + platform.python_version()]
    for name, module in sorted(sys.modules.copy().items()):
        version = getattr(module, "__dict__", {}).get("__version__")
        is_installed = "-packages" in str(getattr(module, "__dict__", {}).get("__file__"))
        if isinstance(version, str) and is_installed and "." not in name and not name.startswith("_"):
            found.append(f"{name} {version}")
    return ", ".join(found)


def _read_line(request: _Request, line: str) -> _Request:
    """Return the request with one more line of its header."""
    kind, *words = line.split(" ")
    if kind == "batch":
        count, n, p = map(int, words[:3])
        return _Request(count, n, p, design={"n": n, "p": p, "hypothesis": words[3]})
    if kind == "groups":
        request.sizes = [int(word) for word in words]
    elif kind == "setting":
        request.design[words[0]] = [float(word) for word in words[1:]]
    elif kind == "option":
        request.design[words[0]] = request.options[words[0]] = _option(words[1], words[2:])
    elif kind == "result":
        request.results.append(_Result(words[0], words[1]))
    elif kind == "choice":
        request.results[-1].choices.append(" ".join(words))
    return request


def _option(kind: str, words: list[str]) -> object:
    if kind == "numbers":
        numbers = [int(word) if word.lstrip("-").isdigit() else float(word) for word in words]
        return numbers[0] if len(numbers) == 1 else numbers
    text = " ".join(words)
    return {"true": True, "false": False}.get(text.lower(), text)


def _show_every_warning() -> None:
    """Make a warning that would be shown once show each time. Those that are ignored, or errors, stay so."""
    filters: Any = warnings.filters
    for i, (action, *pattern) in enumerate(filters):
        if action in ("default", "module", "once"):
            filters[i] = ("always", *pattern)
    warnings.simplefilter("always", append=True)


class _Job:
    """One batch: the user's function on each of its replicates."""

    def __init__(self, function: Callable[..., object] | None, request: _Request, width: int) -> None:
        self.function = function
        self.request = request
        self.width = width  # the numbers in each answer
        self.replicates: list[int] = []
        self.seeds: list[int] = []
        self.messages: list[str] = []

    def prepare(self, values: array.array[float]) -> Callable[[int], Sequence[float]]:
        """Return the function that answers the i-th replicate, given what follows the seeds."""
        raise NotImplementedError

    def run(self, seeder: Seeder) -> None:
        answers = self.attempt(seeder)
        if seeder.has_missed(self.request.count):
            answers = self.attempt(seeder)
        if sys.byteorder == "big":
            answers.byteswap()
        with open(os.environ["COVLAB_OUT"], "wb") as file:
            answers.tofile(file)
        for message in self.messages:
            _say(message)

    def read(self) -> array.array[float]:
        count = self.request.count
        with open(os.environ["COVLAB_IN"], "rb") as file:
            head, values = array.array("d", file.read(16 * count)), array.array("d", file.read())
        if sys.byteorder == "big":
            head.byteswap()
            values.byteswap()
        self.replicates = [int(x) for x in head[:count]]
        self.seeds = [int(x) for x in head[count:]]
        return values

    def attempt(self, seeder: Seeder) -> array.array[float]:
        values = self.read()
        self.messages = []
        answers = array.array("d")
        answer = None
        seeder.begin(self.seeds[0])
        with warnings.catch_warnings(record=True) as caught:
            _show_every_warning()
            filters = list(warnings.filters)
            for i, replicate in enumerate(self.replicates):
                if seeder.always:
                    seeder.seed(self.seeds[i])
                try:
                    answer = answer or self.prepare(values)
                    answers.extend(answer(i))
                except Exception as error:  # noqa: BLE001 - whatever the user's function raises is its failure
                    self.messages.append(f"{replicate} error {_describe(error)}")
                    answers.extend([math.nan] * self.width)
                while caught:
                    self.messages.append(f"{replicate} warning {_describe(_as_exception(caught.pop(0).message))}")
                if warnings.filters != filters:  # what one replicate silences must not hold for the next
                    warnings.filters = list(filters)
                    _show_every_warning()
        return answers

    def bind(self, offered: dict[str, object]) -> Callable[..., object]:
        """Return the function of i and the other arguments, with those of the offered ones and the options that it has."""
        function = self.function
        if function is None:
            raise TypeError("the script gives serve no function for this")
        arguments = _arguments(function, offered, self.request.options)
        design = self.request.design if "design" in inspect.signature(function).parameters else None

        def call(i: int, *others: object) -> object:
            # Copies, since the function may shuffle the groups or factor sigma in place.
            own = {name: copy.copy(value) for name, value in arguments.items()}
            if design is not None:
                own["design"] = {**{name: copy.copy(value) for name, value in design.items()}, "seed": self.seeds[i]}
            return function(*others, **own)

        return call if arguments or design else lambda _, *others: function(*others)


def _arguments(function: Callable[..., object], offered: dict[str, object], options: dict[str, object]) -> dict[str, object]:
    """Return those of the offered arguments that the function has, and the options."""
    has = inspect.signature(function).parameters
    takes_any = any(parameter.kind is parameter.VAR_KEYWORD for parameter in has.values())
    arguments = {name: value for name, value in offered.items() if name in has}
    for name, value in options.items():
        own = name.replace("-", "_")
        own = next((spelling for spelling in has if spelling.lower() == own), own)
        if own in has or takes_any:
            arguments[own] = value
        elif "design" not in has:
            raise TypeError(f"the function has no argument for the option {name}; add one, or one called design")
    return arguments


def _as_exception(message: Warning | str) -> BaseException:
    return message if isinstance(message, Warning) else UserWarning(message)


def _vector(values: list[int]) -> object:
    return numpy.array(values) if _HAS_NUMPY else values


def _matrices(values: array.array[float], rows: int, columns: int) -> Sequence[object]:
    if _HAS_NUMPY:
        return list(numpy.frombuffer(values).reshape(-1, rows, columns))
    lines = [values[at : at + columns].tolist() for at in range(0, len(values), columns)]
    return [lines[at : at + rows] for at in range(0, len(lines), rows)]


class _Testing(_Job):
    def __init__(self, function: Callable[..., object] | None, request: _Request) -> None:
        super().__init__(function, request, _SLOTS * len(request.results))

    def prepare(self, values: array.array[float]) -> Callable[[int], Sequence[float]]:
        request = self.request
        labels = [group for group, size in enumerate(request.sizes or [request.n], 1) for _ in range(size)]
        groups = _vector(labels)
        if request.sizes:
            request.design["groups"] = groups
        call = self.bind({"groups": groups})
        samples = _matrices(values, request.n, request.p)
        is_lone_p_value = request.results == [_Result(_UNNAMED, "p-value")]

        def answer(i: int) -> Sequence[float]:
            value = call(i, samples[i])
            if is_lone_p_value and isinstance(value, float):
                return value, math.nan, math.nan, math.nan
            return [x for result in request.results for x in self.slots(value, result, i)]

        return answer

    def slots(self, value: object, result: _Result, i: int) -> list[float]:
        """Return the numbers of one result. One that is malformed fails alone."""
        try:
            given = _numbers_of(value, result)
        except (TypeError, ValueError) as error:
            self.messages.append(f"{self.replicates[i]} error-in {result.name} {_describe(error)}")
            given = []
        return given + [math.nan] * (_SLOTS - len(given))


def _numbers_of(value: object, result: _Result) -> list[float]:
    if result.name != _UNNAMED:
        value = _part(value, result.name)
        if value is None:
            raise TypeError(f"the function returned nothing called {result.name}; return a dict")
    if result.type == "p-value":
        return _p_value(value)
    return _estimate(value) if result.type == "estimate" else _choice(value, result.choices)


def _part(value: Any, *names: str) -> Any:
    """Return the entry or the attribute with the first of these names, or None."""
    for name in names:
        found = value.get(name) if hasattr(value, "keys") else getattr(value, name, None)
        if found is not None and not callable(found):
            return found
    return None


def _scalar(value: Any) -> Any:
    if _HAS_NUMPY and numpy.ma.is_masked(value):
        return math.nan
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):  # of NumPy or pandas
        return value.item()
    return value


def _is_number(value: object) -> bool:
    return isinstance(value, (int, float)) and not isinstance(value, bool)


def _p_value(value: object) -> list[float]:
    named = _part(value, "pvalue", "p.value", "p_value")
    p = _scalar(value if named is None else named)
    if isinstance(p, bool):
        raise TypeError("the function returned True or False, which as a number would invert the rate; return the p-value itself")
    statistic = _scalar(_part(value, "statistic"))
    try:
        return [float(p), statistic if _is_number(statistic) else math.nan]
    except (TypeError, ValueError):
        raise TypeError("the function must return one p-value, or a result that has pvalue or p.value") from None


_ESTIMATE_PARTS = [("estimate", "est"), ("se", "std_error", "stderr"), ("lower", "low"), ("upper", "high")]


def _estimate(value: object) -> list[float]:
    parts = [_scalar(_part(value, *names)) for names in _ESTIMATE_PARTS]
    given = [part for part in parts if part is not None]
    if not given and _is_number(_scalar(value)):
        return [_scalar(value)]
    has_others = isinstance(value, dict) and len(given) < len(value)
    if not given or has_others or not all(map(_is_number, given)):
        raise TypeError("an estimate must be one number, or have single numbers named estimate, se, lower and upper")
    return [math.nan if part is None else part for part in parts]


def _choice(value: object, choices: list[str]) -> list[float]:
    value = _scalar(value)
    text = f"{value:.15g}" if _is_number(value) else str(value)
    if isinstance(value, bool):
        text, choices = text.lower(), [choice.lower() for choice in choices]
    if text not in choices:
        raise ValueError(f"the function chose {text}, which is not among the study's choices")
    return [choices.index(text) + 1]


class _Drawing(_Job):
    def __init__(self, function: Callable[..., object] | None, request: _Request) -> None:
        super().__init__(function, request, request.n * request.p)

    def prepare(self, values: array.array[float]) -> Callable[[int], Sequence[float]]:
        n, p = self.request.n, self.request.p
        sigma = self.request.design["sigma"] = _matrices(values, p, p)[0]
        call = self.bind({"n": n, "p": p, "sigma": sigma})
        return lambda i: _flattened(call(i), n, p)


def _flattened(x: Any, n: int, p: int) -> array.array[float]:
    """Return a sample row by row, if it has the right shape."""
    try:
        if _HAS_NUMPY:
            matrix = numpy.asarray(x, dtype=float)
            shape, values = matrix.shape, array.array("d", matrix.tobytes())
        else:
            shape, values = (len(x), *{len(row) for row in x}), array.array("d", [value for row in x for value in row])
    except (TypeError, ValueError):
        shape = ()
    if len(shape) != 2:
        raise TypeError(f"the function must return a numeric matrix of {n} rows and {p} columns, not this {type(x).__name__}")
    if shape != (n, p):
        raise ValueError(f"the function returned {shape[0]} rows and {shape[1]} columns, not n = {n} and p = {p}")
    return values
