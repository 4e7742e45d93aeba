"""Many runs: in memory, or from an experiment file into a Parquet store."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pycrop.batch.grid import Grid

__all__ = ["Grid"]


def __getattr__(name: str) -> Any:
    if name != "Grid":
        raise AttributeError(f"module 'pycrop.batch' has no attribute {name!r}")
    from pycrop.batch.grid import Grid  # Late, so that a batch can start its workers before it imports NumPy.

    return Grid
