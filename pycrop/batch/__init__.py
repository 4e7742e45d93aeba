"""Many runs: in memory, or from an experiment file into a Parquet store."""

from pycrop.batch.grid import Grid

__all__ = ["Grid"]
