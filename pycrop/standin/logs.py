"""stics_errors.log and modhistory.sti."""

from __future__ import annotations

import time
from collections.abc import Iterable
from pathlib import Path

# SticsOnR looks for vX.Y.Z and a date, which are those of the STICS release whose equations these are.
VERSION = "pycrop-v10.5.0_2025-10-15"

_RULE = " " + "-" * 89


def write_logs(folder: Path, messages: Iterable[str], history: Iterable[str]) -> None:
    """Write the warnings or the error to both files, and `history` after them in modhistory.sti."""
    messages = list(dict.fromkeys(messages))
    now = time.strftime("%Y/%m/%d-%H:%M:%S")
    for name, lines in (("stics_errors.log", messages), ("modhistory.sti", [*messages, *history])):
        text = "\n".join([_RULE, f" {name}, {now}", f" Version: {VERSION}", _RULE, *lines, _RULE, ""])
        (folder / name).write_text(text, encoding="utf-8", errors="replace", newline="\n")
