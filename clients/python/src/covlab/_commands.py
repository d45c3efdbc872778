"""A function for each of covlab's commands."""

from __future__ import annotations

import os
import re
from typing import Any, Iterable, Mapping, Sequence, Union

import numpy
import pandas

from ._answer import Answer, Frame, main_frame
from ._call import call
from ._data import check_order, conditions_of, frame_json, label
from ._errors import BadInputError

Folder = Union[str, "os.PathLike[str]", Frame, Answer]
Study = Union[Folder, Mapping[str, object]]
Data = Union[str, "os.PathLike[str]", pandas.DataFrame, "numpy.ndarray[Any, Any]", Sequence[Sequence[float]], Mapping[Any, object]]


def run(study: Study, *, quiet: bool = False, **flags: object) -> Frame:
    """Run a study, computing only what its folder lacks, and return the rows of results.csv.

    Ctrl-C saves what is done, and the same call goes on from there. The result's `details` has the
    other tables, such as `values` for estimates and rankings, and the `figures`.

    Args:
        study: The name of a bundled study, a file, a run folder, an earlier result, or a dict with the
            keys of a study file. In a dict, a function can stand under `tests`, `add_tests`,
            `estimators` and `distribution`, or as an entry's `use`. `{"mine": f}` names it.
        quiet: Show no progress.
        **flags: Such as `out` (the folder, by default results/NAME), `replicates`, `seed`,
            `only={"n": [10, 20]}` and `workers`. A study that names programs needs `allow_commands=True`.

    >>> def first_pair(x):
    ...     return math.erfc(abs(math.atanh(numpy.corrcoef(x.T)[0, 1])) * math.sqrt((len(x) - 3) / 2))
    >>> study = {"hypothesis": "diagonal", "truth": "ar1", "rho": [0, 0.5], "n": 20, "p": 2, "tests": [first_pair, "lrt"]}
    >>> rates = covlab.run({"experiments": [study]}, quiet=True)
    >>> rates.loc[rates["null"], "test"].tolist()
    ['first_pair', 'lrt']
    """
    return main_frame(call("run", [study], flags, quiet), "results")


def report(folder: Folder, *, quiet: bool = False, **flags: object) -> Frame:
    """Return what `run` would of a run folder, without simulating, as after its jobs on Slurm have ended.

    >>> _ = covlab.run("roy1954", out="roy", quiet=True)
    >>> covlab.report("roy", quiet=True).details.study
    'roy1954'
    """
    return main_frame(call("report", [folder], flags, quiet), "results")


def check(study: Study, *, quiet: bool = False, **flags: object) -> Answer:
    """Validate a study, and estimate the `seconds` and the `bytes` of memory that it needs.

    >>> covlab.check("roy1954").scenarios
    191
    """
    return call("check", [study], flags, quiet)


def verify(folder: Folder, *, quiet: bool = False, **flags: object) -> Answer:
    """Check a run against published and exact values. The answer has `passed`, the `verdict`, and the table `checks`.

    A value that differs gives a warning.

    >>> covlab.verify(covlab.run("roy1954", quiet=True)).verdict["differ"]
    0
    """
    return call("verify", [folder], flags, quiet)


def compare(old: Folder, new: Folder | None = None, *, quiet: bool = False, **flags: object) -> Answer:
    """Compare two runs, or with `baseline` and `candidate` two tests of one run.

    The answer has `passed`, and the tables `means` and `cells`. A regression gives a warning.

    >>> study = {"hypothesis": "sphericity", "truth": "ar1", "rho": [0, 0.5], "n": 20, "p": 3, "tests": ["lrt", "clrt"]}
    >>> covlab.compare(covlab.run({"experiments": [study]}, quiet=True), baseline="lrt", candidate="clrt").passed
    True
    """
    return call("compare", [old] if new is None else [old, new], flags, quiet)


def solve(study: Study, *, quiet: bool = False, **flags: object) -> Frame:
    """Find the smallest `n` with which each test reaches `power`. It is missing where none up to `max_n` does.

    >>> study = {"hypothesis": "sphericity", "truth": "ar1", "rho": 0.5, "n": 20, "p": 4, "tests": "exact-lrt"}
    >>> covlab.solve({"experiments": [study]}, power=0.8)[["test", "n"]].shape
    (1, 2)
    """
    return main_frame(call("solve", [study], flags, quiet), "solutions")


def generate(study: Study | None = None, *, quiet: bool = False, **flags: object) -> pandas.DataFrame:
    """Draw the `samples` that a run gives its tests: of a study that `only` narrows to one scenario, or of the settings given.

    >>> covlab.generate(truth="ar1", rho=0.5, n=10, p=3, samples=2).columns.tolist()
    ['replicate', 'x1', 'x2', 'x3']
    """
    if "out" in flags:
        raise BadInputError("`out`: the samples are returned; save them with to_csv")
    samples: pandas.DataFrame = call("generate", [] if study is None else [study], flags, quiet).samples
    return samples


def replay(study: Study, *, quiet: bool = False, **flags: object) -> Answer:
    """Draw one `replicate` of one scenario again. The answer has its `samples`, and each test's `results` on it.

    The warning about a failed replicate has the call that replays it.

    >>> study = {"hypothesis": "sphericity", "truth": "identity", "n": 10, "p": 3, "tests": "lrt"}
    >>> covlab.replay({"experiments": [study]}, replicate=7).samples.shape
    (10, 3)
    """
    return call("replay", [study], flags, quiet)


def submit(study: Study, *, sbatch: Sequence[str] = (), quiet: bool = False, **flags: object) -> Answer:
    """Run a study on Slurm, as an array of so many `tasks`. `status` follows it, and `report` returns its results.

    The flags are those of `run`, and `cpus`, `time`, `partition`, `account`, `mem` and `wait`. `sbatch` has any
    further options. The run folder and this Python must be on a file system that the nodes share.

    >>> "sbatch" in covlab.submit("roy1954", tasks=4, dry_run=True, out="on-slurm").text
    True
    """
    return call("submit", [study], flags, quiet, after=["--", *([sbatch] if isinstance(sbatch, str) else sbatch)])


def status(folder: Folder, *, quiet: bool = False, **flags: object) -> Answer:
    """Say how far a run has come: `stored` of `wanted` results, `complete`, `active` in Slurm, and the table `shards`.

    >>> covlab.status(covlab.run("roy1954", quiet=True)).complete
    True
    """
    return call("status", [folder], flags, quiet)


def listing(topic: str | None = None) -> Frame:
    """List what a study can name: studies, tests, hypotheses, truths, distributions or estimators.

    `details.settings` has the settings of each.

    >>> "roy1954" in covlab.listing("studies")["name"].tolist()
    True
    """
    return main_frame(call("list", [] if topic is None else [topic], {}, True), "entries")


def test(data: Data, hypothesis: str | None = None, *, quiet: bool = False, **flags: object) -> Answer:
    """Test the covariance structure of your own data.

    Without a hypothesis, one structure is recommended, and the means are tested under it on all values.
    Nothing is guessed of a data frame or a matrix: each row is a subject, and every column that no argument
    gives another job is tested. One that looks like an identifier is an error, and so is a value such as 999 that may
    mean missing. Categories keep their order, but times whose order may only be the alphabet's are an error where it
    matters. Numbers and dates as times are their own positions.
    A file is read as the command line reads it. pandas opens those of SPSS, Stata and SAS.

    Args:
        data: A data frame, a matrix, or the path of a file.
        hypothesis: Such as "mauchly", "compound-symmetry", "ar1" or "box-m".
        quiet: Show no progress.
        **flags: Such as `columns`, `group`, `covariates`, `adjust`, `structure`, `missing`, `alpha` and `tests`;
            `where={"param": "SBP"}` to read some rows; `subject`, `time` and `value` for a row for each
            measurement, or several `value` for a column for each time; `matrix_n` for a covariance matrix;
            and any setting, such as `sigma0`.

    Returns:
        An answer with the `conclusion`, and the tables `results` and `fits`; where they apply, `ranking`,
        `anova`, `departures` and `loadings` too. `mixed` is a dict with the `chosen` structure, and the tables
        `structures`, `effects` and `differences`.

    >>> x = numpy.random.default_rng(1).normal(size=(30, 4))
    >>> answer = covlab.test(x, "mauchly")
    >>> answer.results.loc[answer.results["recommended"], "test"].tolist()
    ['residual-rt']
    """
    flags["hypothesis"] = hypothesis
    conditions = conditions_of(flags.get("where"))
    flags["where"] = conditions or None
    if isinstance(data, (str, os.PathLike)):
        answer = call("test", [data], flags, quiet)
    else:
        named = _name_columns(flags) + [re.split("!?=", condition)[0] for condition in conditions]
        answer = call("test", [], flags, quiet, after=["-"], standard_input=frame_json(data, named))
    check_order(flags, answer.columns)
    return answer


def _name_columns(flags: dict[str, object]) -> list[str]:
    """Spell the columns that flags name as the data frame's JSON does, and return them all."""
    named: list[str] = []
    for flag in ("columns", "group", "covariates", "adjust", "subject", "time", "value"):
        given = flags.get(flag)
        if given is not None:
            several = given if isinstance(given, Iterable) and not isinstance(given, str) else None
            flags[flag] = label(given) if several is None else [label(name) for name in several]
            named += [label(given)] if several is None else map(label, several)
    return named


test.__test__ = False  # type: ignore[attr-defined]  # or pytest would collect it from a module that imports it


def command(name: str, *arguments: Study, quiet: bool = False, **flags: object) -> Answer:
    """Run any of covlab's commands, such as "merge" or "version".

    >>> covlab.command("version").text.startswith("covlab")
    True
    """
    return call(name, arguments, flags, quiet)
