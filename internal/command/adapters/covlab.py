"""The Python side of covlab's command protocol, version 1. In your script:

    import covlab
    covlab.serve(lambda x: ...)  # from an n x p matrix to a p-value

x is a NumPy array, or a list of rows if NumPy is not installed. If the function
has an argument called design, it gets a dict with the hypothesis and its
settings. The global random generators are seeded for each replicate.
"""

import inspect
import random
import sys

try:
    import numpy
except ImportError:
    numpy = None


def _say(text):
    print("\n@covlab " + text, flush=True)


def serve(test):
    wants_design = "design" in inspect.signature(test).parameters
    design = {}
    _say("ready 1")
    for line in sys.stdin:
        kind, *words = line.split()
        if kind == "batch":
            design = {"n": int(words[1]), "p": int(words[2]), "hypothesis": words[3]}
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
            try:
                answer = repr(float(test(x, design=design) if wants_design else test(x)))
            except Exception as error:
                answer = "error " + " ".join(f"{type(error).__name__}: {error}".split())
            _say(words[0] + " " + answer)
