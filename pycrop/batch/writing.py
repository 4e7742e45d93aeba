"""Writing to a store, so that at any instant it holds only whole files of one experiment."""

from __future__ import annotations

import contextlib
import json
import os
import shutil
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO

import filelock
import pyarrow as pa
import pyarrow.parquet as pq

from pycrop.batch.outcome import BatchError
from pycrop.batch.store import MANIFEST, read_manifest
from pycrop.errors import InputError

LOCK = ".lock"
SCRATCH = ".scratch-"


@contextlib.contextmanager
def claimed(folder: Path) -> Iterator[Path]:
    """Hold a store against other processes, and yield a scratch folder within it.

    Earlier scratch folders are removed, so a worker that outlived its batch has nowhere to write.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: this is a file; expected a folder to write into")
    if folder.is_dir() and not (folder / MANIFEST).exists() and any(e.name[0] != "." for e in folder.iterdir()):
        raise InputError(f"{folder}: this folder holds other files; a batch needs one of its own")
    scratch = folder / f"{SCRATCH}{uuid.uuid4().hex}"
    with contextlib.ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            stack.enter_context(filelock.FileLock(folder / LOCK, timeout=0))
            for stale in folder.glob(f"{SCRATCH}*"):
                shutil.rmtree(stale, ignore_errors=True)
            scratch.mkdir()
        except filelock.Timeout:
            raise BatchError(f"{folder}: another batch is writing there") from None
        except OSError as error:
            raise BatchError(f"{folder}: cannot write there: {error.strerror or error}") from None
        stack.callback(shutil.rmtree, scratch, ignore_errors=True)
        yield scratch


def agreed_manifest(scratch: Path, wanted: dict[str, Any]) -> dict[str, Any]:
    """Return the manifest of the store, which is started if it is new. Raise if it is that of another experiment."""
    folder = scratch.parent
    if not (folder / MANIFEST).exists():
        publish(scratch, folder / MANIFEST, lambda stream: stream.write(json.dumps(wanted, indent=1).encode() + b"\n"))
    manifest = read_manifest(folder)
    old, new = ({"the version of pycrop": each["pycrop_version"]} | each["inputs"] for each in (manifest, wanted))
    changed = [name for name in old | new if old.get(name) != new.get(name)]
    if changed or any(manifest[key] != wanted[key] for key in ("runs", "tables")):
        what = ", ".join(changed[:3]) + (f" and {len(changed) - 3} more" if len(changed) > 3 else "")
        raise BatchError(
            f"{folder} holds the results of another experiment: {what or 'the columns'} changed since it was started. "
            "Undo the change, or write to another folder"
        )
    return manifest


def publish(scratch: Path, path: Path, write: Callable[[BinaryIO], object]) -> None:
    """Write a file whole or not at all. Writing it twice, as after the loss of a worker, leaves one."""
    temporary = scratch / f"{uuid.uuid4().hex}.tmp"
    try:
        with temporary.open("wb") as stream:
            write(stream)
            stream.flush()
            os.fsync(stream.fileno())
        path.parent.mkdir(exist_ok=True)
        temporary.replace(path)
    except OSError as error:
        with contextlib.suppress(OSError):
            temporary.unlink()
        remedy = "do all workers see this folder?" if not scratch.is_dir() else "the same command will resume the batch"
        raise BatchError(f"{path}: cannot be written: {error.strerror or error}; {remedy}") from None


def publish_table(scratch: Path, path: Path, table: pa.Table) -> None:
    """Write a Parquet file whole or not at all."""
    repetitive = [field.name for field in table.schema if field.type != pa.float64()]
    publish(scratch, path, lambda stream: pq.write_table(table, stream, compression="zstd", use_dictionary=repetitive))
