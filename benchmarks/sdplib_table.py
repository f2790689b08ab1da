"""Runs `lowrex sdp` on every SDPLIB file in a folder, and prints the table of docs/sdp.md.

The folder also holds optima.tsv, with the columns problem, optimal_value and caution. The exit
code is 1 if any answer contradicts the known optimum.
"""

import argparse
import csv
import json
import re
import resource
import subprocess
import sys
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

AGREEMENT = 2e-4
TRACE = 1000  # for a second run, where the constraints give no limit
OUT_OF_REACH = re.compile(r"arch|control|hinf|thetaG51")
COLUMNS = ["File", "Order", "m", "Outcome", "Known", "Objective", "Bound", "Rank", "Steps", "CPU s"]


@dataclass
class Run:
    report: dict[str, Any] | None
    seconds: float


def known_optimum(row: dict[str, str]) -> str:
    """The published value, unless a feasible point has shown it to be too low."""
    corrected = re.search(r"feasible point with (\S+)", row["caution"])
    return corrected[1] if corrected else row["optimal_value"]


def processor_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def solve(command: list[str]) -> Run:
    before = processor_seconds()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if not done.stdout and "--trace" not in done.stderr:
        sys.exit(f"{' '.join(command)} failed: {done.stderr}")
    return Run(json.loads(done.stdout) if done.stdout else None, processor_seconds() - before)


def is_wrong(report: dict[str, Any], known: str) -> bool:
    converged: bool = report["status"] == "converged"
    if "infeasible" in known:
        return converged or bool(report["unbounded"]) != known.startswith("primal")
    if report["status"] == "infeasible":
        return not report["trace_given"]
    if report["trace_active"]:
        return False
    optimum = float(known)
    last_digit = 10.0 ** int(Decimal(known).as_tuple().exponent)
    if report["bound"] < optimum - last_digit:
        return True
    distance: float = abs(report["objective"] - optimum)
    return converged and distance > max(AGREEMENT * abs(optimum), last_digit / 2)


def outcome(report: dict[str, Any]) -> str:
    words = "unbounded" if report["unbounded"] else str(report["status"]).replace("_", " ")
    if report["status"] != "infeasible" and not report["feasible"]:
        words += ", no feasible point"
    return f"needs `--trace`; with {TRACE}, {words}" if report["trace_given"] else words


def cells(name: str, known: str, report: dict[str, Any], seconds: float) -> list[object]:
    return [
        name,
        report["order"],
        report["constraints"],
        "WRONG" if is_wrong(report, known) else outcome(report),
        known if "infeasible" in known else f"{Decimal(known):f}",
        f"{report['objective']:.7g}" if report["feasible"] else "",
        "" if report["bound"] is None else f"{report['bound']:.7g}",
        report["rank"],
        report["iterations"],
        f"{seconds:.2f}",
    ]


def print_row(row: list[Any]) -> None:
    print("|", " | ".join(map(str, row)), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("lowrex")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", default="", help="a pattern for the names to run")
    parser.add_argument("--time-limit", default="120")
    parser.add_argument("--short-limit", default="10", help=f"for {OUT_OF_REACH.pattern}")
    arguments = parser.parse_args()
    with open(arguments.folder / "optima.tsv", newline="") as file:
        optima = {
            row["problem"]: known_optimum(row) for row in csv.DictReader(file, delimiter="\t")
        }

    print_row(COLUMNS)
    print_row(["---", "--:", "--:", "---"] + ["--:"] * 6)
    wrong = False
    for name in filter(re.compile(arguments.only).search, optima):
        path = next(arguments.folder.glob(f"{name}.dat-s*"))
        limit = arguments.short_limit if OUT_OF_REACH.match(name) else arguments.time_limit
        command = [arguments.lowrex, "sdp", str(path), "--json", "--threads", "1"]
        run = solve([*command, "--time-limit", limit])
        if run.report is None:
            run = solve([*command, "--time-limit", limit, "--trace", str(TRACE)])
        assert run.report is not None
        print_row(cells(name, optima[name], run.report, run.seconds))
        wrong = wrong or is_wrong(run.report, optima[name])
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main())
