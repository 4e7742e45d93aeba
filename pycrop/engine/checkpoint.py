"""Checkpoints: a zip of JSON and .npy arrays that holds the kernel's state by field name, never as raw bytes."""

from __future__ import annotations

import datetime as dt
import json
import math
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pycrop._version import __version__
from pycrop.engine.interventions import Applied, Interventions, season_index
from pycrop.engine.plain_scenario import Arrays, event_from, plain_event, plain_scenario, scenario_from
from pycrop.engine.run import Run
from pycrop.engine.simulate import request_for
from pycrop.errors import InputError
from pycrop.files import StrPath, output_file
from pycrop.registry.layout import dtype_of

FORMAT = 2


class Migration(NamedTuple):
    """What changed from one format to the next. Fields are named by path, such as "state.soil.layers.water".

    `added` gives each new field its value. `convert(tables, fields)` runs last, and may change both in any way.
    """

    renamed: Mapping[str, str] = {}
    added: Mapping[str, float] = {}
    dropped: tuple[str, ...] = ()
    convert: Callable[[dict[str, Any], Arrays], None] | None = None


# From each earlier format to the next. Once a format is released, any change to the stored structures or to their
# enumerations needs a higher FORMAT and an entry here.
MIGRATIONS: dict[int, Migration] = {
    # How far past seasons developed is unknown, so none of their operations is said to be missed.
    1: Migration(added={"summaries.plants.thermal_time": math.inf}),
}

_TABLES = "checkpoint.json"
_BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError)
_BAD_CONTENT = (AttributeError, LookupError, TypeError, ValueError)


def save(run: Run, interventions: Interventions, path: StrPath) -> None:
    """Write a checkpoint file, whole or not at all."""
    try:
        with output_file(_as_path(path)) as scratch, scratch.open("wb") as stream:
            write(run, interventions, stream)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {getattr(error, 'strerror', None) or error}") from None


def restore(path: StrPath) -> tuple[Run, Interventions]:
    """Read a checkpoint file."""
    try:
        with _as_path(path).open("rb") as stream:
            return read(stream, str(path))
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None


def _as_path(path: StrPath) -> Path:
    try:
        return Path(path).expanduser()
    except (TypeError, RuntimeError):
        raise InputError(f"expected the path of a checkpoint, not {path!r}") from None


def write(run: Run, interventions: Interventions, stream: IO[bytes]) -> None:
    """Write a checkpoint to a stream."""
    log = np.frombuffer(b"".join(run.log), dtype_of("log_entry"))
    fields = {path: _trimmed(values) for path, values in _fields(run, log)}
    arrays: Arrays = {
        # Double precision holds every integer, flag and single of the state exactly.
        "fields": np.concatenate([values.ravel() for values in fields.values()], dtype=np.float64),
        "daily": run.daily[: run.days_done - run.spin_up_days],
    }
    tables = {
        "format": FORMAT,
        "pycrop_version": __version__,
        "outputs": run.request.names,
        "profiles": [profile.name for profile in run.request.profiles],
        "log_entries": len(log),
        "applied": [{"day": day, "plant": k, "event": plain_event(event)} for day, k, event in interventions.applied],
        "interventions": interventions.digest,
        "scenario": plain_scenario(run.scenario, arrays),
        "fields": [[path, *values.shape] for path, values in fields.items()],
    }
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        with archive.open(_TABLES, "w") as member:
            member.write(json.dumps(tables, default=_plain_value).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.save(member, array, allow_pickle=False)


def read(stream: IO[bytes], source: str) -> tuple[Run, Interventions]:
    """Read a checkpoint of this format or an earlier one."""
    try:
        with zipfile.ZipFile(stream) as archive:
            tables = json.loads(archive.read(_TABLES))
            _check_format(tables)
            if (member := archive.testzip()) is not None:
                raise ValueError(f"the checksum of {member} is wrong")
            arrays = {
                name.removesuffix(".npy"): np.load(archive.open(name), allow_pickle=False)
                for name in archive.namelist()
                if name.endswith(".npy")
            }
        fields = _split(tables["fields"], arrays["fields"])
        for version in range(tables["format"], FORMAT):
            _migrate(MIGRATIONS[version], tables, fields)
        return _rebuild(tables, fields, arrays)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    except _BAD_ARCHIVE + _BAD_CONTENT as error:
        cause = f"missing: {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{source}: this is not a pycrop checkpoint, or it is damaged ({cause})") from None


def _check_format(tables: dict[str, Any]) -> None:
    if type(tables["format"]) is not int or tables["format"] < 1:
        raise ValueError(f"its format is {tables['format']!r}")
    if tables["format"] > FORMAT:
        raise InputError(
            f"pycrop {tables.get('pycrop_version')} wrote this checkpoint in format {tables['format']}; "
            f"pycrop {__version__} reads formats up to {FORMAT}, so upgrade it"
        )


def _plain_value(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return value.isoformat() if isinstance(value, dt.date) else float(value)  # type: ignore[arg-type]


def leaves(path: str, records: NDArray[Any]) -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield the path of each plain field of some structures, and a view of its values."""
    if records.dtype.names is None:
        yield path, records
    for name in records.dtype.names or ():
        yield from leaves(f"{path}.{name}", records[name])


def _fields(run: Run, log: NDArray[np.void]) -> Iterator[tuple[str, NDArray[Any]]]:
    yield from leaves("state", run.state.view(dtype_of("field_state")))
    yield from leaves("summaries", run.summaries)
    yield from leaves("log", log)
    yield "root_history", run.root_history


def _trimmed(values: NDArray[Any]) -> NDArray[Any]:
    """Return an array without its trailing zeros, so that the kernel's limits are no part of the format."""
    if values.size == 1:
        return values
    used = np.nonzero((values != 0) | np.signbit(values))
    return values[tuple(slice(indices.max(initial=-1) + 1) for indices in used)]


def _split(index: list[list[Any]], values: NDArray[np.float64]) -> Arrays:
    ends = np.cumsum([math.prod(shape) for _, *shape in index])
    return {path: part.reshape(shape) for (path, *shape), part in zip(index, np.split(values, ends[:-1]), strict=True)}


def _migrate(migration: Migration, tables: dict[str, Any], fields: Arrays) -> None:
    for path in migration.dropped:
        del fields[path]
    fields |= {new: fields.pop(old) for old, new in migration.renamed.items()}
    fields |= {path: np.array(value) for path, value in migration.added.items()}
    if migration.convert:
        migration.convert(tables, fields)


def _rebuild(tables: dict[str, Any], fields: Arrays, arrays: Arrays) -> tuple[Run, Interventions]:
    scenario = scenario_from(tables["scenario"], arrays)
    run = Run(scenario, request_for(scenario, tables["outputs"], tables["profiles"], every_report=True))
    log = np.zeros(tables["log_entries"], dtype_of("log_entry"))
    targets = dict(_fields(run, log))
    for path in sorted(fields.keys() ^ targets.keys()):
        fault = "lacks the" if path in targets else "has an unknown"
        raise InputError(
            f"this checkpoint, of pycrop {tables['pycrop_version']}, {fault} field {path}; "
            "it is damaged, or comes from a version that was never released"
        )
    for path, target in targets.items():
        target[tuple(map(slice, fields[path].shape))] = fields[path]
    run.days_done, run.log = int(run.field["days_done"]), [log.tobytes()]
    in_run = run.spin_up_days <= run.days_done <= run.total_days
    if not in_run or not (run.field["failure"] or run.field["season"] == season_index(run, run.days_done) + 1):
        raise ValueError("its state does not fit its scenario")
    run.daily[: run.days_done - run.spin_up_days] = arrays["daily"]
    applied = [Applied(item["day"], item["plant"], event_from(item["event"])) for item in tables["applied"]]
    return run, Interventions(applied, tables["interventions"])
