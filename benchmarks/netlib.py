"""Digits of each Netlib optimum that each method reaches: the table of docs/linear-programs.md.

    python benchmarks/netlib.py FOLDER

FOLDER holds the MPS files, and optima.csv with the columns `name` and `optimum_exact`. Each
finished run is added to the results file, so the same command resumes. Delete it to start afresh.
"""

import argparse
import csv
import json
import math
import sys
import time
from fractions import Fraction
from pathlib import Path

import precision_lab as pl

METHODS = ("K", "M", "KT", "MT")
COLUMNS = (
    ("single", "qr", METHODS),
    ("double", "qr", METHODS),
    ("es1061", "qr", METHODS),
    ("double", "normal", METHODS),
    ("binary:p=256", "qr", ("KT",)),
)


def measure(program, optimum, arithmetic, projection, method):
    start = time.process_time()
    result = pl.solve_lp(program, method, arithmetic, projection=projection, trace=False)
    error = abs(result.fun / optimum - 1)
    return {
        "digits": math.log10(error.denominator) - math.log10(error.numerator) if error else None,
        "status": result.status,
        "iterations": result.run.iterations,
        "cpu_seconds": round(time.process_time() - start, 1),
    }


def cell(run):
    digits = "all" if run["digits"] is None else str(max(math.floor(run["digits"]), 0))
    return digits if run["status"] == "optimal" else f"({digits})"


def print_table(programs, runs):
    headings = [f"`{spec}`, {projection}" for spec, projection, _ in COLUMNS]
    print("| problem | rows × columns |", " | ".join(headings), "|")
    print("|---" * (len(COLUMNS) + 2) + "|")
    print("| | |", " | ".join(" ".join(methods) for *_, methods in COLUMNS), "|")
    for name, program in programs.items():
        cells = [
            " ".join(cell(runs[name, spec, projection, method]) for method in methods)
            for spec, projection, methods in COLUMNS
        ]
        print(f"| {name} | {program.shape[0]} × {program.shape[1]} |", " | ".join(cells), "|")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--results", type=Path, default=Path("results/netlib.jsonl"))
    arguments = parser.parse_args()

    with (arguments.folder / "optima.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["optimum_exact"]]
    optima = {row["name"]: Fraction(row["optimum_exact"]) for row in rows}
    programs = {name: pl.read_mps(arguments.folder / f"{name}.mps") for name in optima}
    cases = [
        (name, spec, projection, method)
        for spec, projection, methods in COLUMNS
        for name in programs
        for method in methods
    ]

    arguments.results.parent.mkdir(parents=True, exist_ok=True)
    with arguments.results.open("a+", buffering=1) as results:
        results.seek(0)
        runs = {tuple(case): run for case, run in map(json.loads, results)}
        for case in cases:
            if case not in runs:
                name, *how = case
                runs[case] = measure(programs[name], optima[name], *how)
                results.write(json.dumps([case, runs[case]]) + "\n")
                print(f"{len(runs)}/{len(cases)}", *case, runs[case], file=sys.stderr)
    print_table(programs, runs)


if __name__ == "__main__":
    main()
