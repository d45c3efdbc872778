"""The Python side of covlab's command protocol, version 2. In your script:

    import covlab
    covlab.serve(lambda x: ...)  # from an n x p matrix to a p-value

x is a NumPy array, or a list of rows if NumPy is not installed. The function
returns a p-value, or a result that has one under the name pvalue or p.value. If
it has an argument called design, it gets a dict with the hypothesis and its
settings. If it has one called groups, it gets the group of each row, from 1 up,
which is also design["groups"]. The global random generators are seeded for each
replicate.
"""

import inspect
import random
import sys
import warnings

try:
    import numpy
except ImportError:
    numpy = None


def _say(text):
    # Bytes, since the protocol is UTF-8 whatever the locale is.
    sys.stdout.flush()
    sys.__stdout__.buffer.write(("\n@covlab " + text + "\n").encode("utf-8", "replace"))
    sys.__stdout__.flush()


def _describe(problem):
    return " ".join(f"{type(problem).__name__}: {problem}".split())


def _p_value_of(result):
    for name in ("pvalue", "p.value", "p_value"):
        if hasattr(result, "keys") and name in result.keys():
            return result[name]
        if hasattr(result, name):
            return getattr(result, name)
    return result


def _as_number(p):
    if numpy is not None and numpy.ma.is_masked(p):
        return float("nan")
    if getattr(p, "size", None) == 1 and hasattr(p, "item"):  # of NumPy or pandas
        p = p.item()
    if isinstance(p, bool):
        raise TypeError("the function returned True or False, which as a number would invert the rate; return the p-value itself")
    try:
        return float(p)
    except (TypeError, ValueError):
        raise TypeError("the function must return one p-value, or a result that has pvalue or p.value") from None


def _show_every_warning():
    """Make a warning that would be shown once show each time. Those that are ignored, or errors, stay so."""
    for i, (action, *pattern) in enumerate(warnings.filters):
        if action in ("default", "module", "once"):
            warnings.filters[i] = ("always", *pattern)
    warnings.simplefilter("always", append=True)


def _answer(replicate, call):
    with warnings.catch_warnings(record=True) as caught:
        _show_every_warning()
        try:
            answer = repr(_as_number(_p_value_of(call())))
        except Exception as error:
            answer = "error " + _describe(error)
    for warning in caught:
        _say(replicate + " warning " + _describe(warning.message))
    _say(replicate + " " + answer)


def _labels(sizes):
    labels = [group for group, size in enumerate(sizes, 1) for _ in range(size)]
    return labels if numpy is None else numpy.array(labels)


def _call(test, wants, x, design, sizes):
    if sizes:
        design["groups"] = _labels(sizes)
        if not wants:
            warnings.warn("the function took the groups as one sample; give it an argument called groups")
    offered = {"design": design, "groups": _labels(sizes or [design["n"]])}
    return test(x, **{name: offered[name] for name in wants})


def serve(test):
    wants = {"design", "groups"} & set(inspect.signature(test).parameters)
    sizes = []
    design = {}
    _say("ready 2")
    for line in sys.stdin:
        kind, *words = line.split()
        if kind == "batch":
            design = {"n": int(words[1]), "p": int(words[2]), "hypothesis": words[3]}
            sizes = []
        elif kind == "groups":
            sizes = [int(word) for word in words]
        elif kind == "setting":
            design[words[0]] = [float(word) for word in words[1:]]
        elif kind == "sample":
            values, p = [float(word) for word in words[2:]], design["p"]
            x = [values[i:i + p] for i in range(0, len(values), p)]
            design["seed"] = int(words[1])
            random.seed(design["seed"])
            if numpy is not None:
                x = numpy.array(x)
                numpy.random.seed(design["seed"])
            _answer(words[0], lambda: _call(test, wants, x, design, sizes))
