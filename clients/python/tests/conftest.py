"""What all tests share."""

from __future__ import annotations

import subprocess
from pathlib import Path

import pytest

from covlab._program import program


@pytest.fixture(autouse=True)
def project(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    """Run each test in an empty folder."""
    monkeypatch.chdir(tmp_path)


def command_line(*words: str) -> str:
    """Return what the command line prints."""
    return subprocess.run([program(), *words], check=True, capture_output=True, encoding="utf-8").stdout


def small(**keys: object) -> dict[str, list[dict[str, object]]]:
    """Return a study of one small experiment, with those keys."""
    experiment = {"hypothesis": "sphericity", "truth": "ar1", "rho": 0, "n": 10, "p": 3, "replicates": 40, "tests": "lrt", **keys}
    return {"experiments": [{key: value for key, value in experiment.items() if value is not None}]}
