"""Zeroed memory for the state of a short run, lent again and again.

Clearing a whole state takes a tenth of a season's run and empties the processor's cache, though a run writes to little
of it. Here the pages never written all stand for the system's one page of zeros, and only what is not zero is cleared.
Nothing passes from one run to the next: memory comes back only once it is all zero again.
"""

from __future__ import annotations

import mmap

import numpy as np
from numpy.typing import NDArray

from pycrop.engine.kernel import kernel
from pycrop.registry.schema import CACHE_LINE

CAPACITY = 4 * 2**20  # Bytes
BLOCK = 512  # The bytes that the kernel's `wipe` takes at once

_idle: list[NDArray[np.uint8]] = []  # At most one for each thread that ran at the same time


def fresh(size: int) -> NDArray[np.uint8]:
    """Return zeroed bytes to keep, which start on a cache line."""
    memory = np.zeros(size + CACHE_LINE, np.uint8)
    return memory[-memory.ctypes.data % CACHE_LINE :][:size]


def borrow() -> NDArray[np.uint8]:
    """Return `CAPACITY` bytes, all zero. They need not be given back."""
    try:
        return _idle.pop()
    except IndexError:
        return np.frombuffer(mmap.mmap(-1, CAPACITY, access=mmap.ACCESS_COPY), np.uint8)


def give_back(memory: NDArray[np.uint8], used: int) -> None:
    """Take back memory of which only the first `used` bytes were written."""
    kernel().wipe(memory, -(-used // BLOCK))
    _idle.append(memory)
