"""Prints the seconds of some commands, and of the package's calls that stand for them. Each is the best of several."""

from __future__ import annotations

import os
import subprocess
import timeit
import warnings
from typing import Callable

import covlab


def both(what: str, words: list[str], call: Callable[[], object]) -> None:
    def command() -> None:
        subprocess.run([os.environ["COVLAB_PROGRAM"], *words], capture_output=True, check=True)

    call()
    times = [(timeit.timeit(command, number=1), timeit.timeit(call, number=1)) for _ in range(7)]
    print(what, " ".join(str(min(column)) for column in zip(*times)), sep="\t")


both("run roy1954", ["run", "roy1954"], lambda: covlab.run("roy1954", quiet=True))
warnings.simplefilter("ignore", covlab.CovlabWarning)
both("run morris2007", ["run", "morris2007", "--replicates=20"], lambda: covlab.run("morris2007", replicates=20, quiet=True))

level = 0.5
experiment = {"hypothesis": "diagonal", "truth": "identity", "n": 9, "p": 2, "tests": lambda x: level}
both("run, with a function", ["run", "mine", "--allow-commands"], lambda: covlab.run({"experiments": experiment}, out="mine", quiet=True))

x = covlab.generate(truth="identity", n=1000, p=10)
x.to_csv("x.csv", index=False)
both("test, 1,000 by 10", ["test", "x.csv", "--hypothesis=mauchly"], lambda: covlab.test(x, "mauchly"))
