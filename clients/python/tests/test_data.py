"""Tests of a user's own data."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy
import pandas
import pytest
from conftest import command_line
from pandas.testing import assert_frame_equal

import covlab


def normal(n: int, *columns: object) -> pandas.DataFrame:
    return pandas.DataFrame(numpy.random.default_rng(1).normal(size=(n, len(columns))), columns=list(columns))


def p_values(answer: covlab.Answer) -> list[float]:
    return [*answer.results["p_value"].dropna()]


def test_a_data_frame_gives_the_command_lines_numbers() -> None:
    x = normal(15, "a b", "c,d", "ρ", "z")
    x.to_csv("x.csv", index=False)
    theirs = json.loads(command_line("test", "x.csv", "--hypothesis=mauchly", "--format=json"))
    ours = covlab.test(x, "mauchly")
    assert p_values(ours) == [result["p_value"] for result in theirs["results"]]
    assert ours.observed.to_numpy().tolist() == theirs["observed"]
    assert_frame_equal(ours.observed, x.cov(ddof=0))
    assert ours.anova["corrected.huynh-feldt.p_value"][0] == theirs["anova"][0]["corrected"]["huynh-feldt"]["p_value"]
    assert repr(ours) + "\n" == command_line("test", "x.csv", "--hypothesis=mauchly")
    for same in (x.to_numpy(), x.to_numpy().tolist(), x.to_dict("list"), "x.csv"):
        assert p_values(covlab.test(same, "mauchly")) == p_values(ours)
    assert p_values(covlab.test(x, "matrix", sigma0=numpy.eye(4), tests="lrt")) == p_values(covlab.test(x, "identity", tests="lrt"))


def test_nothing_is_guessed() -> None:
    x = pandas.DataFrame({"id": range(12), "t1": [999, 999, *range(10)], 2: numpy.sin(range(12)), "site": ["NA", "EU", None] * 4})
    with pytest.raises(covlab.BadInputError, match='"site" holds labels.*`group`'):
        covlab.test(x)
    with pytest.raises(covlab.BadInputError, match="999 may be a code for missing"):
        covlab.test(x, "diagonal", columns=x.columns[:3], group="site")
    answer = covlab.test(x, "diagonal", columns=x.columns[:3], group="site", not_na=999)
    assert answer.columns == ["id", "t1", "2"]
    assert answer.groups.to_dict("list") == {"name": ["EU", "NA"], "n": [4, 4]}
    assert answer.dropped == ["row 3", "row 6", "row 9", "row 12"]
    x.loc[4, 2] = math.inf
    with pytest.raises(covlab.BadInputError) as caught:
        covlab.test(x, columns=["t1", 2])
    assert (caught.value.place["row"], caught.value.place["column"]) == (5, "2")
    with pytest.raises(covlab.BadInputError, match="matrix_n='N'"):
        covlab.test(normal(9, "a", "b", "c").cov())
    with pytest.raises(covlab.BadInputError, match="`sigma0` names the columns in another order"):
        covlab.test(normal(9, "a", "b", "c"), "matrix", sigma0=normal(9, "c", "b", "a").cov())


def test_categories_keep_their_order() -> None:
    wide = normal(18, "pre", "mid", "end")
    arm = pandas.Categorical(["low", "high", "none"] * 6, ["none", "low", "unused", "high"])
    assert covlab.test(wide.assign(arm=arm), "box-m", group="arm").groups["name"].tolist() == ["none", "low", "high"]

    long = wide[["end", "pre", "mid"]].rename_axis("id").melt(var_name="visit", value_name="y", ignore_index=False)

    def test(visit: Any, hypothesis: str) -> list[float]:
        return p_values(covlab.test(long.assign(visit=visit), hypothesis, subject="id", time="visit", value="y"))

    days = long["visit"].map({"pre": 0, "mid": 2, "end": 12}).to_numpy()
    in_order = p_values(covlab.test(wide, "ar1"))
    assert test(pandas.Categorical(long["visit"], wide.columns), "ar1") == in_order
    assert test(pandas.to_timedelta(days, unit="D"), "ar1") == in_order
    spaced = p_values(covlab.test(wide, "spatial-power", positions=[0, 2, 12]))
    assert test(days, "spatial-power") == spaced
    assert test(pandas.Timestamp("2020-02-27") + pandas.to_timedelta(days, unit="D"), "spatial-power") == spaced
    with pytest.raises(covlab.BadInputError, match="columns='end,pre,mid'"):
        test(long["visit"].to_numpy(), "ar1")


def test_pandas_opens_the_files_of_stata() -> None:
    x = normal(12, "a", "b", "c").assign(arm=pandas.Categorical(["placebo", "drug"] * 6, ["placebo", "drug"]))
    x.to_stata("x.dta", write_index=False)
    with pytest.raises(covlab.BadInputError, match=r"covlab.test\(pandas.read_stata\("):
        covlab.test("x.dta")
    assert covlab.test(pandas.read_stata("x.dta"), "cs", group="arm").groups["name"].tolist() == ["placebo", "drug"]


def test_a_trial_with_gaps_uses_every_value() -> None:
    wide = normal(36, "t1", "t2", "t3").assign(id=range(36), arm=["a", "b"] * 18, site=[1, 1, 2, 2, 3, 3] * 6, param="SBP")
    wide.loc[:7, "t3"] = math.nan
    both = pandas.concat([wide, wide.assign(param="DBP", t1=0.0)]).set_index("param")
    flags: dict[str, Any] = {"subject": "id", "group": "arm", "adjust": "site", "structure": "us", "alpha": 0.1, "permutations": 99}
    answer = covlab.test(both, where={"param": "SBP"}, **flags)
    assert (answer.n, answer.mixed["n"], answer.mixed["chosen"]) == (28, 36, "unstructured")
    assert answer.mixed["effects"]["effect"].tolist() == ["arm", "time", "arm:time"]
    first = wide.groupby("arm")["t1"].mean()  # which nobody lacks, and the sites are balanced
    assert answer.mixed["differences"]["estimate"][0] == pytest.approx(first["a"] - first["b"])
    assert covlab.test(both, where="param!=DBP", missing="drop", **flags).mixed["n"] == 28
    with pytest.raises(covlab.BadInputError, match="`where` takes a dict"):
        covlab.test(wide, where=wide["site"] == 1)


def test_a_row_may_have_a_column_for_each_time() -> None:
    x = normal(24, "t1", "t2", "t3").assign(id=[*range(12)] * 2, diet=["old"] * 12 + ["new"] * 12)
    answer = covlab.test(x, "mauchly", subject="id", time="diet", value=["t1", "t2", "t3"])
    assert (answer.n, answer.anova["effect"].tolist()) == (12, ["diet", "time", "diet × time"])
