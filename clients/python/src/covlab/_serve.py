"""The last line of a plug-in script. The binary has a copy of this file, _protocol.py and _seeding.py, so they use no other."""

from __future__ import annotations

import array
import csv
import inspect
import os
import random
import re
import sys
from typing import Callable

from . import _protocol

_TRIAL_SHAPE = {"n": 20, "p": 4}


def serve(test: Callable[..., object] | None = None, draw: Callable[..., object] | None = None) -> None:
    """Make a script a test or a distribution of covlab's studies.

    Under covlab, this answers it until the run ends, and seeds the random generators for
    each replicate. In a script that is run by itself, it calls each function once and prints the
    result, so that an error has its traceback and a debugger can stop in it::

        python3 mine.py                       # on 20 by 4 standard normal values
        python3 mine.py sample.csv trim=0.1   # on what `covlab replay --out` wrote, with an option

    Args:
        test: Takes an n by p matrix: a NumPy array, or a list of rows if NumPy is not installed.
            It returns a p-value, a result that has one as `pvalue`, or a dict of the results
            that the study names.
        draw: Returns such a matrix, with mean 0 and covariance `sigma`.

    Either gets, by name, the arguments that it has among `design` (a dict of n, p, seed, the
    hypothesis, its settings and the options), `groups` (for a test, the group of each row, from
    1 up), `n`, `p` and `sigma` (for draw), and the study's options.
    """
    if "COVLAB_IN" in os.environ:
        _protocol.answer_covlab(test, draw)
        return
    options = dict(_option(word) for word in sys.argv[1:] if re.match(r"[A-Za-z][\w-]*=", word))
    n, p = (int(str(options.pop(name, usual))) for name, usual in _TRIAL_SHAPE.items())
    if test is not None and not _draws(test):
        files = [word for word in sys.argv[1:] if word.lower().endswith(".csv")]
        _try_test(test, files[0] if files else None, n, p, options)
    elif draw is None:
        draw = test
    if draw is not None:
        _try_draw(draw, n, p, options)


def _draws(function: Callable[..., object]) -> bool:
    """Report whether a function that was given first is a distribution, which covlab tells from the study."""
    return next(iter(inspect.signature(function).parameters), None) in ("n", "p", "sigma")


def _option(word: str) -> tuple[str, object]:
    name, _, text = word.partition("=")
    try:
        return name.lower(), _protocol._option("numbers", text.split(","))
    except ValueError:
        return name.lower(), _protocol._option("text", [text])


def _matrix(rows: list[list[float]]) -> object:
    values = array.array("d", [value for row in rows for value in row])
    return _protocol._matrices(values, len(rows), len(rows[0]))[0]


def _read_sample(path: str) -> tuple[list[list[float]], list[int]]:
    """Return the rows of the first replicate in a file that covlab wrote, and their groups."""
    with open(path, newline="", encoding="utf-8-sig") as file:
        records = [record for record in csv.DictReader(file) if record.pop("replicate", "1") == "1"]
    groups = [int(record.pop("group", "1")) for record in records]
    return [[float(value.replace("NA", "nan")) for value in record.values()] for record in records], groups


def _try_test(test: Callable[..., object], path: str | None, n: int, p: int, options: dict[str, object]) -> None:
    if path is None:
        stream = random.Random(1)
        rows, groups = [[stream.gauss(0, 1) for _ in range(p)] for _ in range(n)], [1] * n
    else:
        rows, groups = _read_sample(path)
    design: dict[str, object] = {"n": len(rows), "p": len(rows[0]), "hypothesis": "none", "seed": 1, **options}
    offered = {"design": design, "groups": _protocol._vector(groups)}
    print(f"Not under covlab, so the test is tried on {path or f'{n} by {p} standard normal values'}:", file=sys.stderr)
    print(test(_matrix(rows), **_protocol._arguments(test, offered, options)))


def _try_draw(draw: Callable[..., object], n: int, p: int, options: dict[str, object]) -> None:
    offered: dict[str, object] = {"n": n, "p": p, "sigma": _matrix([[float(j == k) for k in range(p)] for j in range(p)])}
    offered["design"] = {**offered, "seed": 1, **options}
    print(f"Not under covlab, so the distribution is tried with n = {n}, p = {p} and the identity for sigma:", file=sys.stderr)
    sample = draw(**_protocol._arguments(draw, offered, options))
    _protocol._flattened(sample, n, p)
    print(sample)
