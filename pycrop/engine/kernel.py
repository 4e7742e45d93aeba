"""Choosing the build of the Fortran kernel."""

from __future__ import annotations

import functools
import importlib
import importlib.util
import os
from types import ModuleType

from pycrop.errors import PycropError


def _has_x86_64_v3() -> bool:
    features = importlib.import_module("numpy._core._multiarray_umath").__cpu_features__
    return bool(features.get("X86_V3", all(features.get(name) for name in ("AVX2", "FMA3", "F16C"))))


def available_builds() -> list[str]:
    """Return the installed builds that this processor can run, fastest first."""
    names = ["v3"] * _has_x86_64_v3() + ["baseline", "debug"]
    return [name for name in names if importlib.util.find_spec(f"pycrop.engine._kernel_{name}")]


@functools.cache
def kernel() -> ModuleType:
    """Return the fastest build, or the one that the environment variable PYCROP_KERNEL names at the first run."""
    name, builds = os.environ.get("PYCROP_KERNEL", ""), available_builds()
    if name not in (*builds, "") or not builds:
        raise PycropError(f"PYCROP_KERNEL is {name!r}; the builds that can run here are: {', '.join(builds) or 'none'}")
    return importlib.import_module(f"pycrop.engine._kernel_{name or builds[0]}")
