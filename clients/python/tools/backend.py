"""The build backend (PEP 517). The wheel is the one that `make dist` writes for this platform, so Go makes it."""

from __future__ import annotations

import os
import shutil
import subprocess
from pathlib import Path

_CLONE = Path(__file__).resolve().parents[3]


class UnsupportedOperation(Exception):
    """Tells a frontend to build the wheel directly."""


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: str | None = None) -> str:
    """Write the wheel, and return the name of its file."""
    if shutil.which("go") is None:
        raise SystemExit(
            "covlab: installing from source needs Go, which is not on the PATH. "
            "Get it from https://go.dev/dl (1.26 or later), or install a wheel, which needs none."
        )
    if not (_CLONE / "go.mod").exists():
        raise SystemExit("covlab: this folder lacks the Go source; install from a whole clone, with pip 21.3 or later.")
    command = ["go", "run", "./scripts/dist", "-kinds=wheel", "-targets=host", "-out=" + os.path.abspath(wheel_directory)]
    environment = {**os.environ, "GOWORK": "off"}
    built = subprocess.run(command, cwd=_CLONE, env=environment, stdout=subprocess.PIPE, encoding="utf-8", check=False)
    if built.returncode != 0:
        raise SystemExit("covlab: Go could not build it, for the reason above. It needs Go 1.26, and the network to fetch its modules.")
    return os.path.basename(built.stdout.strip())


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """Refuse, since the source is the whole repository."""
    raise UnsupportedOperation("covlab has no source distribution; build its wheel, as with python -m build --wheel")
