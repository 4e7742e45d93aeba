"""Reading the files that users bring, and writing files safely."""

from __future__ import annotations

import codecs
import contextlib
import os
import re
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from pycrop.errors import InputError

MAX_BYTES = 200_000_000
StrPath = str | os.PathLike[str]

# UTF-32 first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_UNSAFE_IN_NAMES = re.compile(r'[\x00-\x1f\x7f<>:"/\\|?*]')
_WINDOWS_DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)
_NAME_BYTES = 150


def read_bytes(path: StrPath) -> bytes:
    """Return a file's content, or raise an InputError that says why it cannot be had."""
    if Path(path).is_dir():
        raise InputError(f"{path}: this is a folder; expected a file")
    try:
        with Path(path).open("rb") as stream:
            # A pipe has no size, so the limit is also checked on what was read.
            too_large = os.fstat(stream.fileno()).st_size > MAX_BYTES
            content = b"" if too_large else b"".join(_chunks(stream.read))
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if too_large or len(content) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_BYTES // 1_000_000} MB, which no input should be")
    return content


def _chunks(read: Callable[[int], bytes]) -> Iterator[bytes]:
    size = 0
    while size <= MAX_BYTES and (chunk := read(1 << 20)):
        size += len(chunk)
        yield chunk


def decode(content: bytes, source: str) -> str:
    """Return the text of UTF-8, UTF-16 or Windows-1252 bytes, with every line end as a line feed."""
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "")
    head = content[:400]
    if not encoding and head.count(0) > len(head) // 4:  # UTF-16 without a mark: every other byte of ASCII is 0.
        encoding = "utf-16-be" if head[::2].count(0) > head[1::2].count(0) else "utf-16-le"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding.startswith(("utf-16", "utf-32")):
            raise InputError(f"{source}: this is not a text file, or it is damaged") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\x1a")  # The end-of-file mark of DOS
    if "\0" in text:
        raise InputError(f"{source}: this is not a text file, or it is damaged")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_text(path: StrPath) -> str:
    """Return a file's text, however it was saved."""
    return decode(read_bytes(path), str(path))


def read_toml(path: StrPath) -> dict[str, Any]:
    """Return the tables of a TOML file."""
    import tomllib

    text = read_text(path).replace("\N{NO-BREAK SPACE}", " ")  # Text copied from a web page has them.
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}") from None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def find_file(folder: StrPath, name: str) -> Path | None:
    """Return the file or folder `name` in `folder`, in any letter case and with either kind of slash, or None."""
    name = name.replace("\\", "/")
    try:
        if (path := Path(folder, name)).exists():
            return path
        path = Path(folder)
        for part in Path(name).parts:
            matches = [path / part] if (path / part).exists() else _same_but_for_case(path, part)
            if len(matches) > 1:
                raise InputError(f"{path}: {part!r} could be {' or '.join(match.name for match in matches)}")
            if not matches:
                return None
            path = matches[0]
    except (OSError, ValueError):
        return None
    return path


def _same_but_for_case(folder: Path, name: str) -> list[Path]:
    return sorted(entry for entry in folder.iterdir() if _folded(entry.name) == _folded(name))


@contextlib.contextmanager
def output_folder(folder: StrPath) -> Iterator[Path]:
    """Yield a scratch folder whose files move to `folder` when the block ends; after an error, none does.

    `folder` is created if need be. Its other files stay, and those of the same name are replaced.
    """
    import shutil
    import tempfile

    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target}: this is a file; expected a folder to write into")
    created = [path for path in (target, *target.parents) if not path.exists()]
    try:
        target.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".pycrop-", dir=target))
    except OSError as error:
        raise InputError(f"{target}: cannot write there: {error.strerror or error}") from None
    try:
        yield scratch
        moves = [(path, target / path.relative_to(scratch)) for path in sorted(scratch.rglob("*")) if path.is_file()]
        for _, destination in moves:
            if destination.is_dir():
                raise InputError(f"{destination}: this is a folder; expected a file to write")
        for path, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            path.replace(destination)
        created = []
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        for path in created:
            with contextlib.suppress(OSError):
                path.rmdir()


@contextlib.contextmanager
def output_file(path: StrPath) -> Iterator[Path]:
    """Yield a scratch path, of the same name, that becomes `path` when the block ends without an error."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: this is a folder; expected a file to write")
    with output_folder(target.parent) as scratch:
        yield scratch / target.name


def safe_cell(text: str) -> str:
    """Return text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.startswith(("\t", "\r")) or text.lstrip().startswith(("=", "+", "-", "@")) else text


def safe_filename(text: str) -> str:
    """Return text as one plain file name that every system accepts."""
    name = _UNSAFE_IN_NAMES.sub("_", text).encode(errors="replace")[:_NAME_BYTES].decode(errors="ignore").strip()
    name = re.sub(r"^\.|\.$", "_", name)
    return f"_{name}" if not name or _WINDOWS_DEVICES.fullmatch(name) else name
