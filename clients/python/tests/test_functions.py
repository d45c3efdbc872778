"""Functions of the session as tests and distributions, and scripts."""

from __future__ import annotations

import functools
import os
import random
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy
import pandas
import pytest
from conftest import small
from pandas.testing import assert_frame_equal

import covlab


def session(code: str, hash_seed: int = 0) -> str:
    """Type code at the prompt of another Python, and return what that prints."""
    environment = {**os.environ, "PYTHONHASHSEED": str(hash_seed)}
    return subprocess.run([sys.executable, "-"], input=code, env=environment, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_a_function_at_the_prompt_is_ranked_against_the_bundled_tests() -> None:
    # With two columns the likelihood ratio test has two degrees of freedom, and so the p-value exp(-x/2).
    printed = session(f"""
import covlab, numpy as np
def mine(x):
    values = np.linalg.eigvalsh(np.cov(x.T))
    return np.prod(values / values.mean()) ** (len(x) / 2)
study = {small(name="rates", rho=[0, 0.5], p=2, n=8, replicates=500, keep="p-values")}
study["experiments"][0]["tests"] = [mine, "lrt", "clrt"]
study["experiments"].append({{"kind": "ranking", "of": "rates"}})
rates = covlab.run(study)
print(rates.query("test == 'mine'").rejections.tolist() == rates.query("test == 'lrt'").rejections.tolist())
print(*rates.details.values.query("quantity == 'rank'").sort_values(["value", "test"]).test)
""")
    assert printed.splitlines() == ["True", "clrt lrt mine"]


def test_an_edit_has_a_function_computed_again_and_nothing_else_does() -> None:
    code = f"""
import covlab, dataclasses
import own
@dataclasses.dataclass
class Level:
    value: float = 0.5
words = {{"a", "b", "c", "d"}}
def random(x, depth=2):
    return random(x, depth - 1) if depth else Level().value * own.scale() * ("a" in words) * ("a" in {{"a", "e", "f"}})
study = {small()}
study["experiments"][0]["tests"] = [random, "lrt"]
rates = covlab.run(study, workers=1)
print(rates.details.computed, rates.rate[0])
"""
    Path("own.py").write_text("import deeper\ndef scale(): return deeper.SCALE\n")
    Path("deeper.py").write_text("SCALE = 1\n")
    assert session(code, hash_seed=1) == "80 0.0\n"
    assert session("import json\n\n" + code.replace("def random", "# a comment\ndef random"), hash_seed=2) == "0 0.0\n"
    assert session(code.replace("float = 0.5", "float = 0.01")) == "40 1.0\n"
    assert session(code.replace("depth - 1", "0")) == "40 0.0\n"
    assert session(code.replace("depth - 1", "depth - 2")) == "40 0.0\n"  # which changes only a constant
    Path("deeper.py").write_text("SCALE = 0.01\n")
    assert session(code) == "40 1.0\n"


def test_own_modules_and_cached_functions_are_as_in_the_session() -> None:
    Path("own.py").write_text("LEVEL = 0.5\ndef level(): return LEVEL\n")
    Path("locked.py").write_text("import threading\nLOCK = threading.Lock()\nLEVEL = 0.125\n")
    printed = session(f"""
import covlab, functools, locked, own, warnings
@functools.lru_cache(None)
def half(times):
    return half(times - 1) / 2 if times else 1
def there(f):
    study = {small()}
    study["experiments"][0]["tests"] = f
    print(covlab.replay(study).results.p_value[0])
own.LEVEL = 0.75
locked.LEVEL = 0.375
there(lambda x: own.level() * half(2))
def importing(x):
    from own import LEVEL
    return LEVEL
there(importing)
with warnings.catch_warnings(record=True) as warned:
    there(lambda x: locked.LEVEL)
print(warned[0].message)
""")
    assert printed.startswith("0.1875\n0.75\n0.375\nfunction gets the code of locked as on disk")


def test_a_function_can_give_several_results_take_options_and_draw_the_samples() -> None:
    def coins(n: int, p: int, sides: int) -> object:
        return numpy.random.choice([-1, 1] * (sides // 2), (n, p))

    def centre(x: Any, shift: float, times: float) -> dict[str, object]:
        return {"centre": times * abs(x).mean() + shift, "sign": "plus" if shift > 0 else "minus"}

    results = {"centre": "estimate", "sign": {"choices": ["minus", "plus"]}}
    entry = {"use": functools.partial(centre, times=2), "options": "shift", "results": results}
    run = covlab.run(small(distribution=coins, generator_options="sides", sides=2, shift=[-5.5, 4.5], replicates=5, tests=entry))
    values = run.details.values
    assert values.loc[(values["quantity"] == "mean") & (values["test"] == "centre.centre"), "value"].tolist() == [-3.5, 6.5]
    assert values.loc[values["quantity"] == "chosen", "value"].tolist() == [1, 0, 0, 1]


def test_each_replicate_has_its_own_random_numbers_however_the_generator_was_imported() -> None:
    normal, gauss, held = numpy.random.normal, random.gauss, numpy.random.default_rng(1)
    ways = {
        "normal": lambda n, p: normal(size=(n, p)),
        "gauss": lambda n, p: [[gauss(0, 1) for _ in range(p)] for _ in range(n)],
        "held": lambda n, p: held.normal(size=(n, p)),
    }
    study = small(distribution=ways, replicates=200, keep="p-values", tests={"first": lambda x: abs(x[0, 0]) % 1})
    for workers in (1, 2):
        covlab.run(study, workers=workers, out=f"run{workers}")
        covlab.report(f"run{workers}", p_values=f"{workers}.csv")
    assert_frame_equal(pandas.read_csv("1.csv"), pandas.read_csv("2.csv"))
    assert pandas.read_csv("2.csv")["p_value"].nunique() == 600

    normal()  # the session's own draws are no change of the functions
    gauss(0, 1)
    assert covlab.run(study, out="run1").details.computed == 0


def test_scipys_distributions_are_seeded_too() -> None:
    law = pytest.importorskip("scipy.stats").multivariate_normal

    def draw(n: int, sigma: object) -> object:
        return law.rvs(cov=sigma, size=n)

    covlab.run(small(distribution=draw, replicates=2000, keep="p-values"), workers=2)
    covlab.report("results/study", p_values="p.csv")
    assert pandas.read_csv("p.csv")["p_value"].nunique() == 2000


def test_a_file_or_a_variable_that_a_function_reads_has_it_computed_again(monkeypatch: pytest.MonkeyPatch) -> None:
    def rate() -> tuple[int, float]:
        run = covlab.run(small(tests=lambda x: float(Path("p.txt").read_text()) * float(os.environ["FACTOR"])), workers=1)
        return run.details.computed, run["rate"][0]

    Path("p.txt").write_text("0.5")
    monkeypatch.setenv("FACTOR", "1")
    assert [rate(), rate()] == [(40, 0), (0, 0)]
    Path("p.txt").write_text("0.01")
    assert rate() == (40, 1)
    monkeypatch.setenv("FACTOR", "10")
    assert rate() == (40, 0)


@pytest.mark.skipif(os.name != "posix", reason="needs sh")
def test_the_python_of_the_session_runs_its_functions(monkeypatch: pytest.MonkeyPatch) -> None:
    Path("bin").mkdir()
    for name, command in {"python3": "exit 1", "python3.14": f'exec "{sys.executable}" "$@"'}.items():
        Path("bin", name).write_text(f"#!/bin/sh\n{command}\n")
        Path("bin", name).chmod(0o755)
    monkeypatch.setattr(sys, "executable", os.path.abspath("bin/python3.14"))
    assert covlab.run(small(tests=lambda x: 0), workers=1)["rate"].tolist() == [1]


def test_a_distributions_samples_do_not_depend_on_where_it_is_kept() -> None:
    def skewed(n: int, p: int) -> object:
        return numpy.random.exponential(size=(n, p)) - 1

    study = small(distribution=["normal", skewed, {"flat": lambda n, p: numpy.random.uniform(-1, 1, (n, p)) * 3**0.5}])
    here = covlab.run(study)
    assert covlab.compare(here, covlab.run(study, out="some where")).cells["difference"].tolist() == [0, 0, 0]
    assert here["generator"].tolist() == [None, "skewed", "flat"]
    assert_frame_equal(covlab.generate(here, only={"generator": "skewed"}), covlab.generate(small(distribution=skewed)))


def test_a_failure_is_a_warning_with_the_call_that_replays_it() -> None:
    with pytest.warns(covlab.CovlabWarning, match="fussy: .* ZeroDivisionError") as warned:
        covlab.run(small(tests={"fussy": lambda x: 0.5 / int(x[0, 0] <= 1)}))
    assert eval(str(warned[0].message).splitlines()[-1].strip()).samples["x1"][0] > 1

    with pytest.warns(covlab.CovlabWarning), pytest.raises(covlab.CovlabError, match="every replicate") as caught:
        covlab.run(small(tests=["lrt", lambda x: "no"]))
    assert caught.value.answer is not None and caught.value.answer.results["failures"].tolist() == [0, 40]
    lock = threading.Lock()
    with pytest.raises(covlab.BadInputError, match="cannot be sent to another process"):
        covlab.run(small(tests=lambda x: lock.locked()))


def stored() -> int:
    try:
        return int(covlab.status("results/study").stored)
    except covlab.CovlabError:
        return 0


@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
def test_ctrl_c_saves_returns_to_the_prompt_and_leaves_no_process() -> None:
    code = f"""
import covlab, glob, os, signal, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def slow(x):
    open(f"pid-{{os.getpid()}}", "w").close()
    return time.sleep(0.01) or 0.5
def is_alive(pid):
    try:
        return os.kill(pid, 0) or True
    except OSError:
        return False
study = {small(replicates=100000)}
study["experiments"][0]["tests"] = slow
try:
    covlab.run(study, workers=2)
except KeyboardInterrupt:
    print("at the prompt, left:", sum(is_alive(int(name[4:])) for name in glob.glob("pid-*")))
"""
    pipe = subprocess.PIPE
    other = subprocess.Popen([sys.executable, "-c", code], stdout=pipe, stderr=pipe, text=True, start_new_session=True)
    for _ in range(300):
        if stored() > 0:
            break
        time.sleep(0.1)
    os.killpg(other.pid, signal.SIGINT)  # as a terminal does
    printed, said = other.communicate()
    assert printed == "at the prompt, left: 0\n"
    assert f"Interrupted. {stored()} new results are saved" in said


def test_a_script_runs_by_itself_and_under_covlab_gets_the_whole_package() -> None:
    Path("mine.py").write_text("import covlab\ncovlab.serve(lambda x, groups, trim=0: x[0][0] + trim + max(groups))\n")
    Path("sample.csv").write_text("group,x1,x2\n1,0.25,0\n2,5,0\n")
    assert subprocess.check_output([sys.executable, "mine.py", "sample.csv", "trim=10"], text=True) == "12.25\n"
    Path("draw.py").write_text("import covlab\ncovlab.serve(draw=lambda n, sigma: [[7] * len(sigma)] * n)\n")
    assert subprocess.check_output([sys.executable, "draw.py", "n=1", "p=2"], text=True) == "[[7, 7]]\n"

    Path("mine.py").write_text("import covlab\ncovlab.serve(lambda x: covlab.BadInputError and 0)\n")
    study = small(tests={"use": "command", "run": [Path(sys.executable).name, "mine.py"]})
    with pytest.raises(covlab.BadInputError, match="`allow_commands`"):
        covlab.run(study)
    assert covlab.run(study, allow_commands=True)["rate"].tolist() == [1]
