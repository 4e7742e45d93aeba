"""The command line of `pycrop-stics`. A calibration starts it thousands of times, so it imports little."""

from __future__ import annotations

import contextlib
import gc
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from pycrop._version import __version__
from pycrop.errors import PycropError
from pycrop.standin.logs import VERSION, write_logs

REFUSED = 9  # STICS's status for bad input

_HELP = """\
usage: pycrop-stics [--input-path=DIR] [--output-path=DIR]

Simulate the USM whose text inputs are in the current folder, as the STICS executable does.

  --input-path=DIR   read the inputs, recup.tmp included, from DIR
  --output-path=DIR  write the outputs to DIR
  -v, --version      print the version
  -h, --help         print this text"""


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one USM, and return the exit status."""
    started = time.perf_counter()
    arguments = sys.argv[1:] if arguments is None else arguments
    if {"--version", "-v"} & set(arguments):
        print(f" {VERSION}\n pycrop {__version__}, with the equations of STICS 10.5")
        return 0
    if {"--help", "-h"} & set(arguments):
        print(_HELP)
        return 0
    folders = {"--input-path": Path(), "--output-path": Path()}
    ignored = []
    for argument in arguments:
        option, _, value = argument.partition("=")
        if option in folders and value:
            folders[option] = Path(value)
        else:
            ignored.append(
                f"the argument {argument} is ignored; the options are --input-path=DIR and --output-path=DIR"
            )
    source, target = folders.values()

    from pycrop.standin.usm import run_usm

    try:
        run_usm(source, target, ignored)
    except (PycropError, OSError) as error:
        message = f"ERROR: {error}"
        print(message, flush=True)  # The R packages show the first line printed.
        with contextlib.suppress(OSError):
            target.mkdir(parents=True, exist_ok=True)
            write_logs(target, [*ignored, message], [])
        return REFUSED
    print(f" The execution was successful.\n Duration = {(time.perf_counter() - started) * 1000:.0f}ms", flush=True)
    for message in ignored:
        print(f"warning: {message}", file=sys.stderr)
    return 0


def command() -> None:
    """Run `main` as the whole of a process."""
    # One season needs neither the threads of linear algebra nor the collector, and both slow the start.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.disable()
    status = main()
    gc.freeze()
    sys.exit(status)
