"""Print the tables of docs/validation.md.

    python tools/validation_tables.py REFERENCE

REFERENCE is the folder of reference material, which is not distributed with pycrop: STICS's example workspace, the
cases and STICS's recorded runs in stics/, and the scripts that write and score a case in tools/.
"""

from __future__ import annotations

import argparse
import importlib
import sys
import tempfile
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import pycrop
from pycrop.analysis.evaluation import statistics_by
from pycrop.analysis.formatting import as_text
from pycrop.analysis.sources import observed_usms
from pycrop.registry.outputs import find_output

LEAST_OBSERVATIONS = 30  # For a variable to have a row
CALENDAR = {"ian": "year", "mo": "month", "jo": "day"}


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, numbers: range) -> None:
    """Print a Markdown table."""
    rule = ["---:" if column in numbers else "---" for column in range(len(headings))]
    for row in (headings, rule, *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def recorded(folder: Path, case: Any, names: Iterable[str]) -> pd.DataFrame:
    """Return some of STICS's daily outputs for a case."""
    columns = {"usm", "plant", *CALENDAR, *names}
    table = pd.read_csv(folder / f"{case.name}.csv.xz", usecols=lambda name: name in columns, low_memory=False)
    return table.assign(date=pd.to_datetime(table[list(CALENDAR)].rename(columns=CALENDAR)).dt.as_unit("s"))


def simulated(scenario: pycrop.Scenario, names: list[str], like: pd.DataFrame) -> pd.DataFrame:
    """Return pycrop's daily outputs, in the order of STICS's rows."""
    ours = pycrop.simulate(scenario, names).daily.reset_index()
    ours = ours if "plant" in ours else ours.assign(plant=1)
    if len(ours) != len(like):
        raise pycrop.SimulationError(f"{len(ours)} rows, where STICS has {len(like)}")
    return like[["plant", "date"]].merge(ours, how="left", validate="one_to_one")


def agreement(reference: Path, cases: Any, parity: Any) -> None:
    """Print how many cases of each group match STICS, then those that do not."""
    names, rows = [*parity.FLOORS, *parity.STAGES], []
    for case in cases.load_cases().values():
        theirs = recorded(reference / "reference", case, names)
        try:
            with tempfile.TemporaryDirectory() as folder:
                cases.write_workspace(case, Path(folder), names)
                scenario = pycrop.load(folder, usm=case.usms, successive=len(case.usms) > 1)
            worst, faults = parity.faults(simulated(scenario, names, theirs), theirs)
        except pycrop.PycropError as error:
            worst, faults = float("inf"), [str(error)]
        rows.append((case.group, case.name, 100 * worst, ", ".join(faults[:3])))
    scores = pd.DataFrame(rows, columns=["group", "case", "worst", "faults"])
    print_table(
        ["Group", "Cases", "Match", "Median error (%)", "Largest error (%)"],
        (
            (name, len(own), (own["faults"] == "").sum(), f"{own['worst'].median():.3f}", f"{own['worst'].max():.2f}")
            for name, own in (*scores.groupby("group"), ("**all**", scores))
        ),
        numbers=range(1, 5),
    )
    if len(failed := scores[scores["faults"] != ""]):
        print_table(
            ["Case", "Group", "Departs most in"], failed[["case", "group", "faults"]].to_numpy(), numbers=range(0)
        )


def field_errors(reference: Path, cases: Any) -> None:
    """Print the errors of both models against the workspace's observations; a USM counts once, in its longest chain."""
    workspace, seen, parts = reference / "workspace", set[str](), []
    for case in sorted(cases.load_cases().values(), key=lambda case: -len(case.usms)):
        usms = set(observed_usms(workspace, case.usms, simulated=False))
        if case.changes or not usms or usms & seen:
            continue
        seen |= usms
        scenario = pycrop.load(workspace, usm=case.usms, successive=len(case.usms) > 1)
        if implausible := pycrop.simulate(scenario, [])._implausible:
            print(f"Left out: {implausible[0]}.\n")
            continue
        pairs = pycrop.evaluate(scenario, workspace).pairs
        theirs = recorded(reference / "reference", case, pairs["variable"]).drop(columns=list(CALENDAR))
        values = theirs.melt(["usm", "plant", "date"], value_name="stics").rename(columns={"usm": "situation"})
        parts.append(pairs.merge(values, validate="many_to_one"))
    pairs = pd.concat(parts)
    pairs = pairs.assign(stics=pd.to_numeric(pairs["stics"], errors="coerce")).dropna(subset="stics")
    both = (pairs, pairs.assign(simulated=pairs["stics"]))
    ours, theirs = (statistics_by(each, ["variable", "unit"]).set_index("variable") for each in both)
    situations = pairs.groupby("variable")["situation"].nunique()
    shown = ("bias", "rmse", "efficiency")
    print_table(
        [
            *("Variable", "Unit", "USMs", "n", "Observed mean"),
            *(f"{name}, {model}" for name in ("Bias", "RMSE", "Efficiency") for model in ("pycrop", "STICS")),
        ],
        (
            (
                f"`{find_output(name).name}` (`{name}`)",
                *(ours.loc[name, "unit"], situations[name], ours.loc[name, "n"]),
                as_text(ours.loc[name, "mean_observed"]),
                *(f"{table.loc[name, column]:.3f}" for column in shown for table in (ours, theirs)),
            )
            for name in ours[ours["n"] >= LEAST_OBSERVATIONS].sort_values("n", ascending=False, kind="stable").index
        ),
        numbers=range(2, 11),
    )


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("reference", type=Path)
    parser.add_argument("--only", choices=["agreement", "field"], help="print one of the two parts")
    arguments = parser.parse_args()
    if not (arguments.reference / "tools" / "parity.py").is_file():
        parser.error(f"{arguments.reference} does not hold tools/parity.py")
    sys.dont_write_bytecode = True
    sys.path.insert(0, str(arguments.reference / "tools"))
    cases, parity = importlib.import_module("stics_cases"), importlib.import_module("parity")
    warnings.simplefilter("ignore", pycrop.PycropWarning)
    if arguments.only != "field":
        agreement(arguments.reference / "stics", cases, parity)
    if arguments.only != "agreement":
        field_errors(arguments.reference / "stics", cases)


if __name__ == "__main__":
    main()
