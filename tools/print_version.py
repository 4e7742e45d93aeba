#!/usr/bin/env python3
"""Print the version for meson.build. It is written in one place, pycrop/_version.py."""

import runpy
from pathlib import Path

print(runpy.run_path(str(Path(__file__).resolve().parents[1] / "pycrop" / "_version.py"))["__version__"])
