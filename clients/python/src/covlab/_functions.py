"""Saves a function of the session as a script that covlab can run.

cloudpickle takes the function with all that it uses. The folder that holds the pickle and its script
is named by a digest of that, so an edit gives covlab another script, and no edit the same one.
"""

from __future__ import annotations

import ast
import dis
import functools
import hashlib
import importlib.metadata
import importlib.util
import inspect
import io
import os
import pickle
import random
import re
import sys
import sysconfig
import tempfile
import textwrap
import types
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable, Sequence

import cloudpickle  # type: ignore[import-untyped]
import numpy

from ._errors import BadInputError, CovlabWarning

# The script's own folder must not be on the path, or one called random.py would hide that module.
_SCRIPT = """\
import os
import sys

sys.path[0] = os.getcwd()
import covlab

sys.path[:0] = os.environ.get("COVLAB_MODULES", os.getcwd()).split(os.pathsep)
import pickle

with open(os.path.splitext(__file__)[0] + ".pickle", "rb") as file:
    function, modules, settings = pickle.load(file)
sys.modules.update(modules)
for module, values in settings:
    vars(module).update(values)
covlab.serve({role}=function)
"""


@dataclass(frozen=True)
class Saved:
    """A function as a program."""

    name: str
    command: tuple[str, str]
    modules: tuple[str, ...]  # the files of the user's own modules that it needs


class Shelf:
    """The folder in which functions are saved."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.is_used = False

    def add(self, function: Callable[..., object], name: str | None, role: str) -> Saved:
        """Save a function, unless it is there. role is the argument of serve that takes it."""
        name = name or _name_of(function)
        try:
            pickled, survey = _pickle_with_own_modules(function, name)
        except Exception as error:
            raise BadInputError(
                f"{name} uses something that cannot be sent to another process ({error}); make or open that inside the function"
            ) from error
        script = _SCRIPT.format(role=role)
        stem = re.sub(r"[^\w.-]+", "-", name)[:60]
        heading = f"# Python {sys.version_info[0]}.{sys.version_info[1]}" + "".join(f", {package}" for package in survey.packages())
        digest = hashlib.sha256(f"{survey.digest} {heading} {script} {stem}".encode()).hexdigest()
        folder = self.folder / digest[:16]
        files = {f"{stem}.pickle": pickled, f"{stem}.py": f"{heading}\n# digest {digest}\n{survey.sources()}\n{script}".encode()}
        _write_once(folder, files)
        self.is_used = True
        modules = tuple(map(_relative, survey.own_modules().values()))
        return Saved(name, (_interpreter(), (folder / f"{stem}.py").as_posix()), modules)


def _pickle(function: object, imported: Sequence[types.ModuleType] = (), on_disk: Sequence[types.ModuleType] = ()) -> tuple[bytes, _Survey]:
    """Save a function with the modules that its import statements are to find, and the settings of those that are read from disk."""
    parts = (function, {module.__name__: module for module in imported}, [(module, _settings_of(module)) for module in on_disk])
    stream = io.BytesIO()
    _Pickler(stream).dump(parts)
    return stream.getvalue(), _Survey(parts)


def _settings_of(module: types.ModuleType) -> dict[str, object]:
    """Return those of a module's variables that are plain data, which may have been changed at the prompt."""
    return {name: value for name, value in vars(module).items() if not name.startswith("__") and _is_plain(value)}


def _is_plain(value: Any, depth: int = 5) -> bool:
    if type(value) in (list, tuple, dict):
        items = [*value.keys(), *value.values()] if isinstance(value, dict) else value
        return depth > 0 and all(_is_plain(item, depth - 1) for item in items)
    if isinstance(value, (numpy.ndarray, numpy.generic)):
        return not value.dtype.hasobject
    return isinstance(value, (int, float, str))


def _pickle_with_own_modules(function: object, name: str) -> tuple[bytes, _Survey]:
    """Take the user's own modules as they are in the session, which may have changed them, or not have read their latest edit."""
    pickled, by_name = _pickle(function)
    taken = cloudpickle.list_registry_pickle_by_value()
    files = {module: file for module, file in by_name.own_modules().items() if module in sys.modules and module not in taken}
    modules = [sys.modules[module] for module, file in files.items() if _is_of_project(module, file)]
    imported = [module for module in modules if module.__name__ in by_name.imported and not module.__package__]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    survey: _Survey | None
    try:
        pickled, survey = _pickle(function, imported) if modules else (pickled, by_name)
    except (TypeError, ValueError, AttributeError, RecursionError, pickle.PicklingError) as error:
        text = f"{name} gets the code of {', '.join(files)} as on disk, since that of the session cannot be sent ({error})"
        warnings.warn(text, CovlabWarning, stacklevel=2)
        survey = None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
    if survey is None:
        return _pickle(function, on_disk=modules)
    survey.modules |= by_name.modules
    return pickled, survey


def _is_of_project(module: str, file: str) -> bool:
    """Report whether a module stands alone or in the working directory, and is no library that is installed from its source."""
    stands_alone = "." not in module and os.path.basename(file) != "__init__.py"
    return file.endswith(".py") and (stands_alone or _relative(file) != file)


def _name_of(function: Callable[..., object]) -> str:
    function = getattr(function, "func", function)  # of a partial
    name = str(getattr(function, "__name__", type(function).__name__))
    return "function" if name == "<lambda>" else name


def _interpreter() -> str:
    """Return the name of this Python in its own folder, which comes first on the program's PATH."""
    own = Path(sys.executable)
    usual = own.with_name("python3")
    return usual.name if usual.exists() and usual.samefile(own) else own.name


def _write_once(folder: Path, files: dict[str, bytes]) -> None:
    """Make a folder with those files, whole or not at all. One that is there stays, since jobs may be using it."""
    if all((folder / name).exists() for name in files):
        return
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as draft:
        for name, contents in files.items():
            Path(draft, name).write_bytes(contents)
            os.replace(Path(draft, name), folder / name)


class _Pickler(cloudpickle.CloudPickler):  # type: ignore[misc]
    """cloudpickle's, which also takes a function of the session that is under functools.lru_cache.

    The global generators go by name. A function such as `from random import gauss` is a method of one, and would take a copy.
    """

    def reducer_override(self, value: Any) -> Any:
        for module, name in ((random, "_inst"), (numpy.random.mtrand, "_rand")):
            if value is vars(module)[name]:
                return getattr, (module, name)
        if isinstance(value, _CACHED) and super().reducer_override(value.__wrapped__) is not NotImplemented:
            return functools.lru_cache(value.cache_info().maxsize, typed=True), (value.__wrapped__,)
        return super().reducer_override(value)


_CACHED = type(functools.lru_cache(print))


class _Survey(_Pickler):
    """Goes through all that cloudpickle takes with a function, for a digest and for the modules that it needs.

    A pickle itself differs between sessions: it has the names of notebook cells, line numbers, an
    identifier for each class, and sets in the order of their hashes. The digest leaves those out.
    """

    def __init__(self, function: object) -> None:
        self.modules: set[str] = set()
        self.imported: set[str] = set()  # the modules that its code imports as it runs
        self.functions: list[types.FunctionType] = []
        stream = io.BytesIO()
        super().__init__(stream)
        self.dump(function)
        self.modules |= self.imported
        self.digest = hashlib.sha256(stream.getvalue()).hexdigest()

    def persistent_id(self, value: object) -> object:
        """Return what stands for a value in the digest, or None if it stands for itself."""
        if isinstance(value, types.ModuleType):
            self.modules.add(value.__name__)
        elif type(value) is str:  # equal strings may or may not be one object, which a pickle would show
            return value.encode(errors="surrogatepass")
        elif type(value) is set or type(value) is frozenset:
            return [type(value), sorted(value, key=repr)]
        elif isinstance(value, types.CodeType):
            self.imported.update(step.argval for step in dis.get_instructions(value) if step.opname == "IMPORT_NAME")
            return [getattr(value, part, None) for part in _MEANING_OF_CODE]
        return None

    def reducer_override(self, value: Any) -> Any:
        reduced = super().reducer_override(value)
        if reduced is NotImplemented:  # it is imported by name, or is an instance of what is
            self.modules.add(str(getattr(value if callable(value) else type(value), "__module__", "")))
        elif isinstance(value, types.FunctionType) and value.__module__ != "functools":
            self.functions.append(value)
        elif isinstance(value, type):
            arguments = tuple(None if isinstance(item, str) and re.fullmatch("[0-9a-f]{32}", item) else item for item in reduced[1])
            if len(reduced) > 2:  # its state starts with a copy of its attributes, which from Python 3.13 on have its line
                reduced[2][0].pop("__firstlineno__", None)
            return (reduced[0], arguments, *reduced[2:])
        return reduced

    def sources(self) -> str:
        """Return the code of the session's functions as comments, for the report."""
        return "".join(textwrap.indent("\n" + _source(function), "# ", lambda _: True) for function in self.functions)

    def packages(self) -> list[str]:
        """Return the installed packages that it names, with their versions."""
        roots = sorted({name.partition(".")[0] for name in self.modules} - {"cloudpickle", ""})
        return [f"{root} {_version(root)}" for root in roots if "-packages" in (_file_of(root) or "")]

    def own_modules(self) -> dict[str, str]:
        """Return the user's own modules that it needs, and those that they need in turn, with their files."""
        files: dict[str, str] = {}
        waiting = [*self.modules]
        while waiting:
            name = waiting.pop()
            file = None if name in files else _file_of(name)
            if file is not None and _is_own(file):
                files[name] = file
                waiting += _imports_of(name, file)
        return dict(sorted(files.items()))


# The parts of a code object that decide what it does.
_MEANING_OF_CODE = (
    *("co_code", "co_consts", "co_exceptiontable"),
    *("co_names", "co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount"),
)


def _source(function: types.FunctionType) -> str:
    try:
        return textwrap.dedent(inspect.getsource(function)).rstrip() + "\n"
    except (OSError, TypeError, SyntaxError):
        return f"{function.__name__}, whose text the prompt has not kept\n"


def _file_of(module: str) -> str | None:
    if module in ("", "__main__"):
        return None
    if module in sys.modules:
        return getattr(sys.modules[module], "__file__", None)
    try:
        spec = importlib.util.find_spec(module)
    except (ImportError, ValueError):
        return None
    return spec.origin if spec and spec.has_location else None


def _is_own(file: str) -> bool:
    """Report whether a module is the user's to edit, and not part of Python, of an installed package, or of this one."""
    others = (sysconfig.get_path("stdlib"), os.path.dirname(__file__))
    return "-packages" not in file and not file.startswith(others) and os.path.isfile(file)


def _imports_of(module: str, file: str) -> list[str]:
    """Return the names that a module's import statements may stand for, and its package."""
    package = module if os.path.basename(file) == "__init__.py" else module.rpartition(".")[0]
    found = [module.rpartition(".")[0]]
    for node in ast.walk(ast.parse(Path(file).read_bytes())) if file.endswith(".py") else ():
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and (package or not node.level):
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            found += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    return found


def _version(package: str) -> str:
    """Return an installed package's version, whether or not it has been imported."""
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:  # it is distributed under another name
        return str(getattr(importlib.import_module(package), "__version__", ""))


def _relative(file: str) -> str:
    """Return a path from the working directory if it is in there, so that a project can move."""
    try:
        return Path(file).relative_to(Path.cwd()).as_posix()
    except ValueError:
        return file
