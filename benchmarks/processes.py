"""The share of each process in the kernel's time, from perf's samples."""

from __future__ import annotations

import collections
import re
import shutil
import subprocess
import sys
from pathlib import Path

from benchmarks.timing import Options, Skipped, table

SOURCES = Path(__file__).parents[1] / "src_fortran"
SMALLEST_SHARE = 0.01
_WORK = "import pycrop, pycrop.library as l\ns = l.demo_scenario()\nfor _ in range({}): pycrop.simulate(s, [])"
_ROW = re.compile(r"\s*(\d+)\s+(\S+)\s+\[.\]\s+(\S+)")
_PROCEDURE = re.compile(r"__(\w+?)_MOD_")


def shares(options: Options) -> str:
    """Sample the kernel, and group its time by source file."""
    if not shutil.which("perf"):
        raise Skipped("perf is not installed.")
    samples = options.scratch / "perf.data"
    work = [sys.executable, "-c", _WORK.format(options.size(300, 20))]
    record = ["perf", "record", "-q", "-N", "-e", "cpu-clock:u", "-F", "2000", "-o", str(samples), "--", *work]
    report = ["perf", "report", "-q", "--stdio", "-i", str(samples), "-F", "sample,dso,sym"]
    for command in (record, report):
        done = subprocess.run(command, cwd=options.scratch, capture_output=True, text=True, check=False)
        if done.returncode:
            raise Skipped(f"perf failed: {' '.join(done.stderr.split())[:300]}")
    counts = count_samples(done.stdout)
    if not (total := counts.total()):
        raise Skipped("perf saw nothing of the kernel.")
    large = {name: count for name, count in counts.most_common() if count >= SMALLEST_SHARE * total}
    large["others, each under 1 %"] = total - sum(large.values())
    return table(("Module", "Share, %"), [(name, f"{100 * count / total:.1f}") for name, count in large.items()]) + (
        f"\n\n{total:,} samples in the kernel and the maths library, on the demo rotation. "
        "A procedure that the compiler inlined counts for its caller."
    )


def count_samples(report: str) -> collections.Counter[str]:
    """Return the samples of perf's report by Fortran source file."""
    files = {
        module.lower(): path.relative_to(SOURCES).with_suffix("").as_posix()
        for path in SOURCES.rglob("*.f90")
        for module in re.findall(r"^module (\w+)", path.read_text(), re.MULTILINE)
    }
    counts: collections.Counter[str] = collections.Counter()
    for samples, library, symbol in (row.groups() for row in map(_ROW.match, report.splitlines()) if row):
        if library.startswith("_kernel_"):
            found = _PROCEDURE.match(symbol)
            counts[files.get(found[1], found[1]) if found else "the kernel's entry and inner procedures"] += int(
                samples
            )
        elif library.startswith(("libm.", "libm-", "libmvec")):
            counts["maths library (exp, log, pow...)"] += int(samples)
    return counts
