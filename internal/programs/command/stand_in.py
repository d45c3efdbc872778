"""What a plug-in gets for `import covlab`: the package if that is installed, and otherwise its adapter alone.

covlab puts the folder of this stand-in on PYTHONPATH, which comes before any installed package.
"""

from __future__ import annotations

import importlib.machinery
import importlib.util
import os
import sys


def _installed() -> importlib.machinery.ModuleSpec | None:
    others = [folder for folder in sys.path if not os.path.basename(folder).startswith("covlab-adapters-")]
    spec = importlib.machinery.PathFinder.find_spec("covlab", others)
    return spec if spec and spec.has_location else None  # any folder called covlab has a spec, but no code


_spec = _installed()
if _spec and _spec.loader:
    sys.modules["covlab"] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules["covlab"])
else:
    serve = importlib.import_module("covlab._serve").serve
