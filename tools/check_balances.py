"""Run every recorded STICS case on the debug build, with all outputs, and check that its balances close.

Usage: python tools/check_balances.py PATH_TO_SHARED [CASE_OR_GROUP ...]

A bounds error or a floating-point trap ends the process; the last line printed then names the case.
"""

from __future__ import annotations

import argparse
import dataclasses
import faulthandler
import importlib
import os
import sys
import tempfile
import warnings
from pathlib import Path

import pycrop
from pycrop.registry.outputs import output_index

TOLERANCE = 1e-6  # Of a season's inputs and outputs
ROUNDING = 1e-8  # mm or kg/ha, for a season in which nothing flows


def open_balances(result: pycrop.Result) -> list[str]:
    """Return a line for each balance of each season that does not close."""
    table = result.balance.set_index(["season", "quantity"])
    flows = table["amount"].abs().where(table["role"].isin(["input", "output"]), 0)
    residuals = table["amount"][table["role"] == "residual"]
    limits = TOLERANCE * flows.groupby(level=[0, 1]).sum().reindex(residuals.index) + ROUNDING
    return [f"{place} is off by {amount:.3g}" for place, amount in residuals[~(residuals.abs() <= limits)].items()]


def faults_of(scenario: pycrop.Scenario) -> list[str]:
    """Return what is wrong with a scenario's run, with STICS's faults and without."""
    faults = []
    for compatible in (True, False):
        variant = dataclasses.replace(scenario, stics_compatible=compatible)
        try:
            found = open_balances(pycrop.simulate(variant, [output.name for output in output_index()]))
        except pycrop.PycropError as error:
            found = [str(error)]
        faults += [f"stics_compatible={compatible}: {fault}" for fault in found]
    return faults


def main() -> int:
    """Check the cases, and return the exit status."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shared", type=Path, help="the folder that holds tools/stics_cases.py")
    parser.add_argument("names", nargs="*", help="cases or groups; all by default")
    arguments = parser.parse_args()
    if not (arguments.shared / "tools" / "stics_cases.py").is_file():
        parser.error(f"{arguments.shared} has no tools/stics_cases.py")
    os.environ["PYCROP_KERNEL"] = "debug"
    faulthandler.enable()
    warnings.simplefilter("ignore", pycrop.PycropWarning)
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(arguments.shared / "tools"))
    recorded = importlib.import_module("stics_cases")

    cases = list(recorded.load_cases().values())
    if unknown := set(arguments.names) - {name for case in cases for name in (case.name, case.group)}:
        parser.error(f"no case or group is named {min(unknown)}")
    cases = [case for case in cases if not arguments.names or {case.name, case.group} & set(arguments.names)]
    failed = 0
    for case in cases:
        print(case.name, end=" ", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            recorded.write_workspace(case, Path(folder), ["lai(n)"])
            faults = faults_of(pycrop.load(folder, usm=case.usms, successive=len(case.usms) > 1))
        print("; ".join(faults) or "closes")
        failed += bool(faults)
    print(f"{len(cases) - failed} of {len(cases)} cases are clean and close their balances")
    return int(failed > 0 or not cases)


if __name__ == "__main__":
    sys.exit(main())
