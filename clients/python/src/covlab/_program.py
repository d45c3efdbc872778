"""Runs the covlab program, follows its progress, and stops it on Ctrl-C."""

from __future__ import annotations

import contextlib
import json
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, NoReturn, Sequence

from ._errors import CovlabError

if TYPE_CHECKING:
    from tqdm import tqdm

_SECONDS_TO_SAVE = 30


def program() -> str:
    """Return the path of the program: the one in this package, unless the variable COVLAB_PROGRAM names another."""
    own = Path(__file__).with_name("bin") / ("covlab.exe" if os.name == "nt" else "covlab")
    path = os.environ.get("COVLAB_PROGRAM") or str(own)
    if not os.path.isfile(path):
        raise CovlabError(f"the covlab program is not at {path}; install the package again with pip, or set COVLAB_PROGRAM")
    return path


def call(words: Sequence[str], flags: object, standard_input: str, quiet: bool) -> dict[str, Any]:
    """Run a command, and return its JSON."""
    with tempfile.TemporaryDirectory(prefix="covlab-") as folder:
        flag_file, given, results = (Path(folder, name) for name in ("flags.json", "input.json", "results.json"))
        flag_file.write_text(json.dumps(flags, ensure_ascii=False), encoding="utf-8")
        given.write_text(standard_input, encoding="utf-8")
        for_a_program = ["--format", "json", "--display", "--progress", "json", "--flags", str(flag_file)]
        with given.open("rb") as reads, results.open("wb") as writes:
            status, stray = _follow([program(), words[0], *for_a_program, *words[1:]], reads, writes, quiet)
        try:
            reply: dict[str, Any] = json.loads(results.read_bytes())
        except ValueError:
            raise CovlabError("\n".join([f"covlab ended with status {status}, and no answer", *stray])) from None
    if reply["version"] != 1:
        raise CovlabError(f"{program()} speaks version {reply['version']} of the JSON; install this package again")
    return reply


def _environment() -> dict[str, str]:
    """Return that of the program, in which this Python comes first, and finds the modules that it does here."""
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)])
    return {**os.environ, "PATH": path, "COVLAB_MODULES": os.pathsep.join(map(os.path.abspath, sys.path))}


def _follow(arguments: list[str], reads: IO[bytes], writes: IO[bytes], quiet: bool) -> tuple[int, list[str]]:
    """Return the exit status, and any lines that were no progress, such as those of a crash."""
    # In a group of its own, it gets one signal from here, and none from the terminal. A second would keep it from saving.
    process = subprocess.Popen(
        arguments,
        stdin=reads,
        stdout=writes,
        stderr=subprocess.PIPE,
        env=_environment(),
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    progress = _Progress(quiet)
    with process, contextlib.closing(progress):
        try:
            for line in process.stderr or ():
                progress.take(line)
        except BaseException:
            _stop(process, progress)
            raise
    return process.returncode, progress.stray


def _stop(process: subprocess.Popen[bytes], progress: _Progress) -> None:
    """Let the program save and end its own processes. If it does not, or on a second Ctrl-C, it is killed."""
    try:
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
        for line in process.communicate(timeout=_SECONDS_TO_SAVE)[1].splitlines():
            progress.take(line)
    except subprocess.TimeoutExpired:
        pass
    finally:
        process.kill()
        process.wait()


class _Progress:
    """Shows the lines of `--progress json`. Warnings and errors come with the results."""

    def __init__(self, quiet: bool) -> None:
        self.quiet = quiet
        self.bar: tqdm[NoReturn] | None = None
        self.stray: list[str] = []

    def take(self, line: bytes) -> None:
        try:
            event = json.loads(line)
            kind, text = event["event"], event["text"]
        except (ValueError, TypeError, KeyError):
            kind, text = "error", line.decode(errors="replace").rstrip()
        if kind == "error":
            self.stray.append(text)
        elif kind == "progress" and not self.quiet:
            self.show(text, event.get("done"))
        elif kind == "message" and not self.quiet:
            self.close()
            print(text, file=sys.stderr)

    def show(self, text: str, done: float | None) -> None:
        if self.bar is None:
            from tqdm import tqdm

            self.bar = tqdm(total=1, bar_format="|{bar:30}| {desc}", leave=False)
        self.bar.n = self.bar.n if done is None else done
        self.bar.set_description_str(text)

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()
        self.bar = None
