"""Gives each replicate its own random numbers. It needs nothing but the standard library."""

from __future__ import annotations

import gc
import os
import random
import sys
import types
from typing import Any, Iterator

try:
    import numpy

    _HAS_NUMPY = True
except ImportError:
    _HAS_NUMPY = False


class Seeder:
    """Seeds the global generators, those that the user's code holds, and those that it makes without a seed.

    That takes longer than a cheap function does. So only the first replicate of a batch is
    seeded, until a batch is seen to use a generator. That batch is then done again.
    """

    def __init__(self, functions: object) -> None:
        self.seeded: object = None
        self.current = 0  # the seed of the replicate in hand
        self.made = 0  # how many generators it has made without a seed
        self.held: dict[str, Any] = {}  # the user's generators, by where they were found
        self.searched: set[str] = set()  # the modules that have been looked through
        self.search("", functions)
        self.search_new_modules()
        self.always = bool(self.held)
        self.replace_entropy()

    def search(self, place: str, root: object) -> None:
        known = {id(generator) for generator in self.held.values()}
        for i, generator in enumerate(_generators_in(root)):
            if id(generator) not in known:
                self.held[f"{place} {i}"] = generator

    def search_new_modules(self) -> None:
        for name in sorted(sys.modules.keys() - self.searched):
            self.searched.add(name)
            if _is_own(name):
                self.search(name, vars(sys.modules[name]))

    def replace_entropy(self) -> None:
        """Have Random() and default_rng() start from the replicate's seed, and not from the system's entropy."""
        seed_as_usual = random.Random.seed

        def entropy(bits: int) -> int:
            self.made += 1
            return random.Random(f"{self.current} made {self.made}").getrandbits(bits)

        def seed(generator: random.Random, a: Any = None, version: int = 2) -> None:
            seed_as_usual(generator, entropy(128) if a is None else a, version)

        random.Random.seed = seed  # type: ignore[method-assign, assignment]
        if _HAS_NUMPY:
            vars(numpy.random.bit_generator)["randbits"] = entropy

    def seed(self, seed: int) -> None:
        self.current = seed
        self.made = 0
        random.seed(seed)
        if _HAS_NUMPY:
            numpy.random.seed(seed)
        for place, generator in self.held.items():
            _restart(generator, f"{seed} held {place}")

    def begin(self, seed: int) -> None:
        if not self.always:
            self.seed(seed)
            self.seeded = self.state()

    def state(self) -> object:
        if not _HAS_NUMPY:
            return self.made, random.getstate()
        _, key, *rest = numpy.random.get_state()
        return self.made, random.getstate(), numpy.asarray(key).tobytes(), rest

    def has_missed(self, count: int) -> bool:
        """Report whether a batch of so many replicates has just used a generator that was not seeded for each."""
        before = len(self.held)
        self.search_new_modules()
        has_more = len(self.held) > before
        is_first_use = not self.always and self.state() != self.seeded
        self.always = self.always or has_more or is_first_use
        return has_more or (is_first_use and count > 1)


def _restart(generator: Any, seed: str) -> None:
    if isinstance(generator, random.Random):
        generator.seed(seed)
        return
    number = int.from_bytes(seed.encode(), "little")
    if isinstance(generator, numpy.random.BitGenerator):
        generator.state = type(generator)(number).state
    else:  # a RandomState also keeps a normal value for later
        generator.set_state({**type(generator._bit_generator)(number).state, "has_gauss": 0, "gauss": 0.0})


def _is_own(module: str) -> bool:
    """Report whether a module is the user's, and not part of Python, of an installed package or of this one."""
    file = getattr(sys.modules.get(module), "__dict__", {}).get("__file__")
    if not isinstance(file, str) or module.partition(".")[0] in ("covlab", "sitecustomize"):
        return module == "__main__"
    return "-packages" + os.sep not in file and not file.startswith(os.path.dirname(os.__file__) + os.sep)


def _generators_in(root: object) -> Iterator[object]:
    """Go through the generators that an object leads to, in an order that is the same in every process.

    The way may lead through closures, bound methods, containers and instances, such as SciPy's frozen
    distributions. It ends at modules, at the variables and classes of libraries, and at the global generators.
    """
    kinds: tuple[type, ...] = (random.Random,)
    seen = {id(vars(random)["_inst"])}
    if _HAS_NUMPY:
        kinds += (numpy.random.RandomState, numpy.random.BitGenerator)
        shared = vars(numpy.random.mtrand)["_rand"]
        seen |= {id(shared), id(shared._bit_generator)}
    libraries = {name: module for name, module in sys.modules.copy().items() if not _is_own(name)}
    seen |= {id(getattr(module, "__dict__", None)) for module in libraries.values()}
    waiting = [root]
    while waiting:
        value = waiting.pop()
        kind = type(value)  # isinstance would ask a proxy for its class, and so run its code
        is_library_class = issubclass(kind, type) and value.__module__ in libraries
        if id(value) in seen or is_library_class or issubclass(kind, (types.ModuleType, random.SystemRandom)):
            continue
        seen.add(id(value))
        if issubclass(kind, kinds):
            yield value
        else:
            waiting += filter(gc.is_tracked, gc.get_referents(value))
