"""Functions of the session as tests and distributions, and scripts."""

from __future__ import annotations

import functools
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy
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
there(lambda x: own.level() * half(2))
with warnings.catch_warnings(record=True) as warned:
    there(lambda x: locked.LEVEL)
print(warned[0].message)
""")
    assert printed.startswith("0.1875\n0.125\nfunction gets locked as on disk")


def test_a_function_can_give_several_results_take_options_and_draw_the_samples() -> None:
    def flat(n: int, p: int, height: float) -> object:
        return numpy.full((n, p), height)

    def centre(x: Any, shift: float, times: float) -> dict[str, object]:
        return {"centre": times * x.mean() + shift, "sign": "plus" if x[0, 0] > 0 else "minus"}

    results = {"centre": "estimate", "sign": {"choices": ["minus", "plus"]}}
    entry = {"use": functools.partial(centre, times=2), "options": "shift", "shift": 0.5, "results": results}
    with pytest.warns(covlab.CovlabWarning):  # that the samples do not have the moments asked for
        run = covlab.run(small(distribution=flat, generator_options="height", height=[-2, 3], replicates=5, tests=entry))
    values = run.details.values
    assert values.loc[(values["quantity"] == "mean") & (values["test"] == "centre.centre"), "value"].tolist() == [-3.5, 6.5]
    assert values.loc[values["quantity"] == "chosen", "value"].tolist() == [1, 0, 0, 1]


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
