"""The Parquet store of a batch: its layout, and its reader.

The runs are cut into numbered chunks. A chunk has one file in each table's folder, and is done once that of `runs`,
which is written last, is there.
"""

from __future__ import annotations

import functools
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pycrop.errors import InputError, suggestion
from pycrop.extras import require
from pycrop.files import StrPath, read_text

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
MANIFEST = "store.json"
MASKED_CELLS = "masked_cells.parquet"
_MANIFEST_KEYS = {"pycrop_version", "runs", "runs_per_chunk", "factors", "tables", "units", "inputs"}


def chunk_file(folder: Path, table: str, chunk: int) -> Path:
    """Return where a chunk's rows of a table are."""
    return folder / table / f"{chunk:010d}.parquet"


def read_manifest(folder: Path) -> dict[str, Any]:
    """Return what a store says of itself."""
    path = folder / MANIFEST
    if not path.is_file():
        raise InputError(f"{folder}: this is not the store of a batch; there is no {MANIFEST}")
    try:
        manifest: dict[str, Any] = json.loads(read_text(path))
        newer = manifest["format"] > FORMAT
    except (ValueError, TypeError, KeyError):
        raise InputError(f"{path}: the file is damaged") from None
    if newer:
        raise InputError(
            f"{path}: format is {manifest['format']}, and this release of pycrop reads up to {FORMAT}; upgrade pycrop"
        )
    if lacking := _MANIFEST_KEYS - manifest.keys():
        raise InputError(f"{path}: the file is damaged; {min(lacking)} is missing")
    return manifest


def finished_chunks(folder: Path, manifest: dict[str, Any]) -> set[int]:
    """Return the chunks that have a file in every table."""
    found = [
        {int(path.stem) for path in (folder / table).glob("*.parquet") if path.stem.isdecimal()}
        for table in manifest["tables"]
    ]
    return set.intersection(*found)


class Store:
    """The results of a batch, finished or not. Each table is read when it is first used.

    Attributes
    ----------
    path
        Its folder.
    factors
        The columns that tell the runs apart. Every table has them, after `run`.
    units
        The unit of each column that has one.
    version
        The version of pycrop that wrote it.
    total_runs, finished_runs
        How many runs the experiment has, and how many were done when the store was opened, failed ones included.
    """

    def __init__(self, path: StrPath) -> None:
        require("pyarrow", "parquet")
        self.path = Path(path)
        manifest = read_manifest(self.path)
        self.factors: tuple[str, ...] = tuple(manifest["factors"])
        self.units: dict[str, str] = manifest["units"]
        self.version: str = manifest["pycrop_version"]
        self.total_runs: int = manifest["runs"]
        self._tables: dict[str, dict[str, str]] = manifest["tables"]
        self._chunks = sorted(finished_chunks(self.path, manifest))
        size = manifest["runs_per_chunk"]
        self.finished_runs: int = sum(min(size, self.total_runs - chunk * size) for chunk in self._chunks)

    def __repr__(self) -> str:
        return f"<Store {self.path}: {self.finished_runs} of {self.total_runs} runs>"

    def read(self, table: str, columns: Sequence[str] | None = None, *, filters: Any = None) -> pd.DataFrame:
        """Return part of "seasons", "daily" or "runs". `filters` are those of `pandas.read_parquet`.

        Examples
        --------
        >>> store.read("seasons", ["soil", "yield"], filters=[("crop", "==", "wheat")])  # doctest: +SKIP
        """
        import pyarrow as pa
        import pyarrow.dataset as ds
        import pyarrow.parquet as pq

        if table not in self._tables:
            hint = "; the experiment lists no `outputs`" if table == "daily" else suggestion(table, self._tables)
            raise InputError(f"{self.path}: there is no table {table!r}{hint}")
        for name in columns or ():
            if name not in self._tables[table]:
                raise InputError(f"{self.path}: {table} has no column {name!r}{suggestion(name, self._tables[table])}")
        files = [str(chunk_file(self.path, table, chunk)) for chunk in self._chunks]
        try:
            found = ds.dataset(files, pa.schema(self._tables[table].items()), format="parquet").to_table(
                None if columns is None else list(columns),
                filter=None if filters is None else pq.filters_to_expression(filters),
            )
        except (pa.ArrowException, OSError) as error:
            raise InputError(f"{self.path}: {table} cannot be read: {error}") from None
        frame: pd.DataFrame = found.to_pandas()
        for name in frame.select_dtypes("datetime").columns:
            frame[name] = frame[name].dt.as_unit("s")
        units = {name: unit for name, unit in self.units.items() if name in frame.columns}
        frame.attrs.update(units=units, pycrop_version=self.version)
        return frame

    @functools.cached_property
    def seasons(self) -> pd.DataFrame:
        """One row per run, season and species, with the columns of `Result.seasons`."""
        return self.read("seasons")

    @functools.cached_property
    def daily(self) -> pd.DataFrame:
        """One row per run, date and species (`plant`, from 1)."""
        return self.read("daily")

    @functools.cached_property
    def runs(self) -> pd.DataFrame:
        """One row per run, with its `error` if it failed, and its `warnings`, one a line."""
        return self.read("runs")

    @functools.cached_property
    def errors(self) -> pd.DataFrame:
        """One row per run that failed, with the `error` message."""
        return self.read("runs", ["run", *self.factors, "error"], filters=[("error", "!=", "")])


def open_store(path: StrPath) -> Store:
    """Open the folder that `pycrop batch` or `run_experiment` wrote, or is writing."""
    return Store(path)
