"""Max-Cut relaxations from SDPLIB to gap 1e-4, timed over the whole process."""

import re

from measure import Bench, Row, Run, public_data, require


def dsdp(bench: Bench, path: object) -> Run:
    seconds, peak, stdout = bench.process(["dsdp5", path, "-gaptol", 1e-4])
    found = dict(re.findall(r"^(P Objective|DSDP Solution) *: +(\S+)", stdout, re.MULTILINE))
    require(len(found) == 2, "it printed no solution")
    objective, bound = sorted(abs(float(value)) for value in found.values())
    return Run(seconds, peak, {"objective": objective, "gap": 1 - objective / bound})


def race(bench: Bench, name: str, optimum: float) -> list[Row]:
    path = public_data(f"sdplib/{name}.dat-s")

    def judge(run: Run) -> str:
        objective, gap = run.report["objective"], run.report["gap"]
        close = abs(objective / optimum - 1) <= 2e-4 and gap <= 2e-4
        return require(close, f"objective {objective:.7g}, gap {gap:.0e}")

    return [
        bench.row("lowrex", lambda: bench.lowrex("sdp", path, stage="process"), judge),
        bench.row("DSDP", lambda: dsdp(bench, path), judge),
    ]


def max_g11(bench: Bench) -> list[Row]:
    """maxG11 (800 nodes) to gap 1e-4, whole process"""
    return race(bench, "maxG11", 629.1648)


def max_g32(bench: Bench) -> list[Row]:
    """maxG32 (2,000 nodes) to gap 1e-4, whole process"""
    return race(bench, "maxG32", 1567.640)


def max_g51(bench: Bench) -> list[Row]:
    """maxG51 (1,000 nodes) to gap 1e-4, whole process"""
    return race(bench, "maxG51", 4006.255)  # the published 4003.809 is below a feasible point
