"""Studies, and what is done with their runs."""

from __future__ import annotations

import base64
import doctest
import io
import math
import pickle
import re
from pathlib import Path

import numpy
import pandas
import pytest
from conftest import command_line, small
from pandas.testing import assert_frame_equal

import covlab
from covlab import _commands, _program


def same(a: pandas.DataFrame, b: pandas.DataFrame) -> None:
    assert_frame_equal(pandas.DataFrame(a), pandas.DataFrame(b), check_exact=True)


def test_a_run_has_the_rows_of_results_csv_with_their_types() -> None:
    rates = covlab.run("roy1954")
    command_line("run", "roy1954", "--out", "theirs")
    for name in ("results", "values"):
        theirs = pandas.read_csv(f"theirs/{name}.csv", float_precision="round_trip")
        ours = rates.details[name]
        assert ours.columns.tolist() == theirs.columns.tolist()
        numbers = ours.select_dtypes("number").columns
        same(ours[numbers].astype(float), theirs[numbers].astype(float))
    assert rates.dtypes[["n", "rho", "null", "replicates"]].tolist() == ["int64", "float64", "bool", "int64"]
    verified = covlab.verify(rates)
    assert verified and len(verified.checks) == verified.verdict["agree"] > 0
    same(covlab.report(Path("theirs")), rates)


@pytest.mark.filterwarnings("ignore:figures")  # whose font has no such face
def test_a_dict_is_the_study_that_its_yaml_is() -> None:
    Path("study.yaml").write_text(
        """
seed: 100000
replicates: 50
experiments:
  - {name: "1.10", hypothesis: type-h, truth: ar1, rho: [0, 0.1, 0.2, 0.3], n: [8, 9], p: 3,
     mean: [0, 0.5, 0.3333333333333333], tests: [clrt, {use: rt, as: short, permutations: 19}]}
  - {hypothesis: independence, truth: matrix, sigma: [[2, 1, 0], [1, 2, 0], [0, 0, 1]], n: 9, blocks: [[1, 2], [2, 1]], tests: lrt}
  - {hypothesis: sphericity, p: 2, groups: [{}, {n: 7}], n: 5, tests: lrt,
     cases: [{truth: identity, label: "no"}, {truth: ar1, rho: 0.5, label: "😀: #b"}]}
""",
        encoding="utf-8",
    )
    sigma = pandas.DataFrame([[2, 1, 0], [1, 2, 0], [0, 0, 1]])
    cases = pandas.DataFrame({"truth": ["identity", "ar1"], "rho": [None, 0.5], "label": ["no", "😀: #b"]})
    grid = {"rho": numpy.arange(0, 0.35, 0.1), "n": range(8, 10), "p": numpy.int64(3), "mean": (0, 0.5, 1 / 3)}
    experiments = [
        {"name": "1.10", "hypothesis": "type-h", "truth": "ar1", **grid, "tests": ["clrt", {"short": {"use": "rt", "permutations": 19}}]},
        {"hypothesis": "independence", "truth": "matrix", "sigma": sigma, "n": 9, "blocks": [[1, 2], [2, 1]], "tests": "lrt"},
        {"hypothesis": "sphericity", "p": 2, "groups": [{}, {"n": 7}], "n": 5, "tests": "lrt", "cases": cases},
    ]
    same(covlab.run({"seed": 1e5, "replicates": 50, "experiments": experiments}, out="dict"), covlab.run("study.yaml"))


def test_names_of_cases_and_experiments_are_kept() -> None:
    experiment = small(rho=None, cases={"null": {"rho": 0}, "other": {"rho": 0.5}}, groups={"a": {}, "b": {"n": 7}})["experiments"][0]
    rates = covlab.run({"experiments": {"mine": experiment}})
    assert rates[["experiment", "label"]].to_numpy().tolist() == [["mine", "null"], ["mine", "other"]]


def test_arguments_are_flags() -> None:
    study = small(n=[5, 10, 20], tests=["lrt", "clrt"])
    rates = covlab.run(study, only={"n": [5, 20], "test": "clrt"}, replicates=1e2, seed=2)
    assert rates[["n", "replicates"]].to_numpy().tolist() == [[5, 100], [20, 100]]
    with pytest.raises(covlab.BadInputError, match="did you mean `replicates`"):
        covlab.run(study, replicate=5)


def test_samples_and_sample_sizes_are_the_command_lines() -> None:
    printed = command_line("generate", "--samples=2", *(f"--set={pair}" for pair in ("truth=ar1", "rho=0.5", "n=4", "p=2", "mean=1,2")))
    theirs = pandas.read_csv(io.StringIO(printed), float_precision="round_trip")
    same(covlab.generate(truth="ar1", rho=0.5, n=4, p=2, mean=[1, 2], samples=2), theirs)

    Path("s.yaml").write_text("experiments: [{hypothesis: sphericity, truth: ar1, rho: 0.5, n: 9, p: 3, tests: [clrt, rt]}]")
    solved = covlab.solve("s.yaml", power=0.9, max_n=60, replicates=200)
    words = " ".join(command_line("solve", "s.yaml", "--power=0.9", "--max-n=60", "--replicates=200").split())
    assert "clrt {} {} to {} ".format(*solved.iloc[0][["n", "n_lower", "n_upper"]]) in words
    assert solved["n"].isna().tolist() == [False, True]


def test_a_regression_is_a_warning_and_two_runs_need_two_folders() -> None:
    def run(test: str, out: str | None = None) -> covlab.Frame:
        return covlab.run(small(rho=[0, 0.5], tests={"mine": test}, replicates=2000), out=out)

    old = run("clrt")
    with pytest.warns(covlab.CovlabWarning, match="regression"):
        compared = covlab.compare(old, run("lrt", "new"))
    assert not compared
    assert compared.cells["old_rate"].tolist() == old["rate"].tolist()
    with pytest.raises(covlab.BadInputError, match="no longer holds this run"):
        covlab.compare(old, run("lrt"))


def test_errors_and_warnings_are_pythons_own(monkeypatch: pytest.MonkeyPatch) -> None:
    with pytest.raises(ValueError, match="tests #2") as caught:
        covlab.run(small(tests=["lrt", "rtt"]))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.place["pointer"] == "/experiments/0/tests/1"
    assert error.remedies == [{"text": 'did you mean "rt"?'}]
    for rho, problem in ((math.nan, "cannot be nan"), (math.sqrt, "a function goes under"), ({0, 0.5}, "cannot be a set")):
        with pytest.raises(covlab.BadInputError, match=problem):
            covlab.run(small(rho=rho))
    with pytest.warns(covlab.CovlabWarning, match="adjust-by") as warned:
        covlab.run(small(adjust_by={"rho": 0}))
    assert warned[0].filename == __file__
    monkeypatch.setenv("COVLAB_PROGRAM", "nowhere")
    with pytest.raises(covlab.CovlabError, match="not at nowhere"):
        covlab.listing()


def test_a_result_shows_as_its_tables_until_it_is_changed() -> None:
    rates = covlab.run(small(rho=[0, 0.5], name="*a* <b>", plot={"x": "rho", "name": "power"}))
    picture = Path(rates.details.figures["power"].png).read_bytes()
    assert repr(rates) + "\n\n" == command_line("report", "results/study")
    covlab.run(small())
    assert rates._repr_html_() is None
    markdown = str(rates._repr_markdown_())
    assert r"#### \*a\* &lt;b&gt;" in markdown
    assert base64.b64encode(picture).decode() in markdown
    assert type(rates.head(1)) is pandas.DataFrame
    rates["rate"] *= 100
    assert "rate_without_failures" in repr(rates)
    assert "<table" in str(rates._repr_html_())


def test_progress_is_a_bar_which_keeps_its_length_while_the_share_is_unknown(capsys: pytest.CaptureFixture[str]) -> None:
    progress = _program._Progress(quiet=False)
    progress.take(b'{"event": "progress", "text": "half", "done": 0.5}')
    progress.take(b'{"event": "progress", "text": "Still at it"}')
    progress.close()
    assert re.search(r"\|\S{15} {15}\| Still at it", capsys.readouterr().err)


def test_the_examples_in_the_help() -> None:
    for module in (covlab, _commands):
        outcome = doctest.testmod(module, extraglobs={"covlab": covlab, "math": math})
        assert outcome.attempted > 0 and outcome.failed == 0
