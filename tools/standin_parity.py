"""Score `pycrop-stics` against recorded runs of STICS 10.5, with the tolerance of the parity check.

    standin_parity.py REFERENCE_FOLDER CASE_OR_GROUP...

Each case is written as text inputs and run USM by USM, twice: as it is, and with some of its values spoilt in the
files and put right by param.sti. A last run without that param.sti must fail, or the forcing would prove nothing.
"""

from __future__ import annotations

import importlib
import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import pandas as pd

# By file: parameters of every kind, and the factor that spoils them.
_SPOILT = {
    "tempopar.sti": {"GMIN1": 2.0},
    "station.txt": {"concrr": 3.0},
    "ficplt{}.txt": {"efcroiveg": 0.7, "stlevamf": 1.5},
    "fictec{}.txt": {"densitesem": 0.5},
}
_FERTILISER_ROW = "julapN_or_sum_upvt"


def _spoil(lines: list[str], line: int, cell: int, factor: float) -> str:
    """Multiply one value of a file, and return what it was."""
    cells = lines[line].split()
    true, cells[cell] = cells[cell], str(float(cells[cell]) * factor)
    lines[line] = " ".join(cells)
    return true


def spoil_inputs(folder: Path) -> list[tuple[str, str]]:
    """Change values in the text inputs, and return the pairs of the param.sti that restores them."""
    files = {path.name: path.read_text().splitlines() for path in folder.iterdir() if path.suffix in (".txt", ".sol")}
    files["tempopar.sti"] = (folder / "tempopar.sti").read_text().splitlines()
    pairs = [("Norg", _spoil(files["param.sol"], 0, 3, 1.5)), ("hccf(2)", _spoil(files["param.sol"], 4, 2, 1.2))]
    for plant in range(1, int(files["ficini.txt"][1]) + 1):
        pairs.append(("plt", str(plant)))
        management = files[f"fictec{plant}.txt"]
        variety = management.index("variete") + 1
        pairs.append(("variete", management[variety]))
        rank, management[variety] = int(management[variety]), "1"
        for pattern, factors in _SPOILT.items():
            lines = files[pattern.format(plant)]
            for name, factor in factors.items() if plant == 1 or "{}" in pattern else ():
                places = [line + 1 for line, text in enumerate(lines) if text == name]
                pairs.append((name, _spoil(lines, places[min(rank, len(places)) - 1], 0, factor)))
        rows = [line + 1 for line, text in enumerate(management) if text.startswith(_FERTILISER_ROW)]
        dose = "doseN" if management[management.index("codefracappN") + 1] == "1" else "fracN"
        pairs += [(f"{dose}({row})", _spoil(management, line, 1, 0.3)) for row, line in enumerate(rows, 1)]
    for name, lines in files.items():
        (folder / name).write_text("\n".join(lines) + "\n")
    return pairs


def run_case(cases: Any, case: Any, names: list[str], mode: str) -> pd.DataFrame:
    """Return the daily outputs of a case whose inputs are "plain", "forced" or "spoilt"."""
    frames = []
    with tempfile.TemporaryDirectory() as scratch:
        workspace, run = Path(scratch, "workspace"), Path(scratch, "run")
        cases.write_workspace(case, workspace, names)
        run.mkdir()
        for position, usm in enumerate(case.usms):
            cases.write_text_inputs(workspace, usm, run, successive=position > 0)
            pairs = spoil_inputs(run) if mode != "plain" else []
            if mode == "forced":
                (run / "param.sti").write_text("\n".join([str(len(pairs)), *itertools.chain(*pairs)]) + "\n")
                header = run / "new_travail.usm"
                header.write_text(header.read_text().replace(":codoptim\n0", ":codoptim\n1"))
            done = subprocess.run(["pycrop-stics"], cwd=run, capture_output=True, text=True, check=False)
            if done.returncode:
                raise RuntimeError(done.stdout + done.stderr)
            for plant, prefix in ((1, "mod_s"), (1, "mod_sp"), (2, "mod_sa")):
                if (path := run / f"{prefix}{usm}.sti").exists():
                    table = pd.read_csv(path, sep=";", skipinitialspace=True)
                    frames.append(table.assign(usm=usm, plant=plant))
    return pd.concat(frames, ignore_index=True)


def main(reference: Path, wanted: set[str]) -> int:
    """Print one line for each run, and return the exit status."""
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(reference / "tools"))
    cases, parity = importlib.import_module("stics_cases"), importlib.import_module("parity")
    chosen = [case for case in cases.load_cases().values() if wanted & {case.name, case.group}]
    if unknown := wanted - {label for case in chosen for label in (case.name, case.group)}:
        sys.exit(f"no such case or group: {', '.join(sorted(unknown))}")
    runs = [*itertools.product(chosen, ("plain", "forced")), (chosen[0], "spoilt")]
    passed = 0
    for case, mode in runs:
        theirs = pd.read_csv(cases.STICS / "reference" / f"{case.name}.csv.xz", low_memory=False)
        try:
            ours = run_case(cases, case, [*parity.FLOORS, *parity.STAGES], mode)
        except RuntimeError as error:
            print(f"FAIL  {case.name}, {mode}: {error}")
            continue
        same_days = ours[parity.KEYS].to_numpy().tolist() == theirs[parity.KEYS].to_numpy().tolist()
        worst, faults = parity.faults(ours, theirs) if same_days else (1.0, ["the days differ"])
        good = bool(faults) == (mode == "spoilt")
        passed += good
        print(f"{'ok  ' if good else 'FAIL'}  {case.name}, {mode}: worst error {worst:.3%}", *faults[:4], flush=True)
    print(f"{passed} passed, {len(runs) - passed} failed")
    return int(passed < len(runs))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), set(sys.argv[2:])) if len(sys.argv) > 2 else __doc__)
