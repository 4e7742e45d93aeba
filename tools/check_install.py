"""Check an installed pycrop, as a new user meets it. Run this with the Python of an environment without extras.

Usage: check_install.py [--bundled]

With --bundled, the Fortran runtime must come from the wheel and not from the machine (Linux only).
"""

from __future__ import annotations

import importlib.metadata
import os
import platform
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import pycrop

SOURCE = Path(__file__).resolve().parents[1] / "pycrop"
INSTALLED = Path(pycrop.__file__).parent
# A use of each extra, as Python code that runs in the folder written by `pycrop new`.
NEEDS_EXTRA = {
    "analysis": "pycrop.sensitivity(pycrop.load('scenario.toml'), {'efcroiveg': (3, 5)})",
    "bmi": "import pycrop.bmi",
    "dask": "from pycrop.batch.running import _cluster; _cluster('').__enter__()",
    "excel": "import zipfile; zipfile.ZipFile('a.xlsx', 'w').writestr('a', ''); pycrop.read_weather('a.xlsx')",
    "grid": "from pycrop.batch.grid import Grid; Grid('a.nc')",
    "parquet": "pycrop.open_store('.')",
}


def expect(holds: object, fault: str) -> None:
    """Stop at the first fault."""
    if not holds:
        sys.exit(f"error: {fault}")


def run(folder: Path, program: str, *arguments: str, status: int = 0, **environment: str) -> str:
    """Run a program of this environment, and return all that it printed."""
    command = [str(Path(sysconfig.get_path("scripts"), program)), *arguments]
    done = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, text=True)
    said = done.stdout + done.stderr
    expect(done.returncode == status, f"{' '.join(command)} ended with status {done.returncode}:\n{said}")
    return said


def check_files() -> None:
    """Check that every module, table and template of the source is there, with the kernels of a release."""
    expect(INSTALLED != SOURCE, "pycrop is imported from the checkout")
    expect(importlib.metadata.version("pycrop-sim") == pycrop.__version__, "the metadata has another version")
    files = [path for path in SOURCE.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    lacking = [str(path) for path in files if not (INSTALLED / path.relative_to(SOURCE)).exists()]
    expect(not lacking, f"not installed: {lacking}")
    kernels = {path.name.partition(".")[0] for path in INSTALLED.glob("engine/_kernel_*")}
    wanted = {"_kernel_baseline"} | ({"_kernel_v3"} if platform.machine() == "x86_64" else set())
    expect(kernels == wanted, f"the kernels are {kernels}; expected {wanted}")


def check_runtime_is_bundled() -> None:
    """Check where the running kernel took libgfortran from."""
    importlib.import_module("pycrop.engine._kernel_baseline")
    loaded = {line.split()[-1] for line in Path("/proc/self/maps").read_text().splitlines() if "libgfortran" in line}
    expect(any("pycrop_sim.libs" in path for path in loaded), f"libgfortran is not pycrop's own: {loaded}")
    expect(all(".libs" in path for path in loaded), f"libgfortran comes from the machine: {loaded}")


def check_commands(folder: Path) -> None:
    """Run the demo on each kernel, then a scenario file, its report and the stand-in."""
    tables = [run(folder, "pycrop", "demo", PYCROP_KERNEL=build).partition("Simulated") for build in ("baseline", "")]
    expect(tables[0][0] == tables[1][0], "the kernels give different seasons")
    expect((folder / "pycrop-demo.png").read_bytes().startswith(b"\x89PNG"), "the demo drew no plot")
    print("pycrop demo:", *tables[1][1:], end="")
    run(folder, "pycrop", "new", ".")
    run(folder, "pycrop", "run", "scenario.toml", "--out", "results")
    run(folder, "pycrop", "report", "scenario.toml", "--out", "report.html")
    expect("10.5" in run(folder, "pycrop-stics", "--version"), "pycrop-stics does not give its version of STICS")


def check_missing_extras(folder: Path) -> None:
    """Check that a feature whose libraries are missing names its extra."""
    for extra, code in NEEDS_EXTRA.items():
        said = run(folder, "python", "-c", f"import pycrop; {code}", status=1)
        expect(f"pip install 'pycrop-sim[{extra}]'" in said, f"the extra {extra} is not named in:\n{said}")


def main() -> None:
    """Run every check."""
    check_files()
    if "--bundled" in sys.argv[1:]:
        check_runtime_is_bundled()
    with tempfile.TemporaryDirectory() as scratch:
        check_commands(Path(scratch))
        check_missing_extras(Path(scratch))
    print(f"pycrop {pycrop.__version__} works from {INSTALLED}")


if __name__ == "__main__":
    main()
