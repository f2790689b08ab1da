"""Runs a contestant in a process of its own, and takes its time and peak memory."""

import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Report = dict[str, Any]


class ContestantError(Exception):
    """It did not run to the end, or its answer missed the accuracy that the case asks for."""


@dataclass
class Run:
    seconds: float
    peak_bytes: int
    report: Report


@dataclass
class Row:
    """One contestant on one case."""

    contestant: str
    runs: list[Run] = field(default_factory=list)
    note: str = ""
    baseline: bool = False  # the ratios of later rows refer to it, and not to the case's first

    @property
    def median(self) -> float:
        return statistics.median(run.seconds for run in self.runs)


@dataclass
class Bench:
    work: Path
    threads: int
    repeats: int

    def process(
        self, command: Sequence[object], env: Mapping[str, str] | None = None
    ) -> tuple[float, int, str]:
        """Wall seconds, peak resident bytes and stdout."""
        threads = {"OMP_NUM_THREADS": str(self.threads), "OPENBLAS_NUM_THREADS": str(self.threads)}
        peak_file = self.work / "peak"
        started = time.perf_counter()
        # GNU time, because a direct child inherits the peak of this Python process.
        done = subprocess.run(
            ["/usr/bin/time", "-f", "%M", "-o", peak_file, *map(str, command)],
            cwd=self.work,
            env={**os.environ, **threads, **(env or {})},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - started
        if done.returncode != 0:
            last_line = (done.stderr.strip().splitlines() or [""])[-1]
            raise ContestantError(f"exit {done.returncode}: {last_line}")
        return seconds, 1024 * int(peak_file.read_text()), done.stdout

    def lowrex(
        self, *arguments: object, stage: str = "solve", env: Mapping[str, str] | None = None
    ) -> Run:
        """Timed over one stage of its report, or with stage="process" from start to exit."""
        command = [ROOT / "build/cli/lowrex", *arguments, "--json"]
        seconds, peak, stdout = self.process(command, env)
        report = json.loads(stdout)
        return Run(seconds if stage == "process" else report["seconds"][stage], peak, report)

    def peer(self, name: str, *arguments: object) -> Run:
        """A function of peers.py, which times its own solve."""
        _, peak, stdout = self.process(
            [sys.executable, ROOT / "benchmarks/peers.py", name, *arguments]
        )
        report = json.loads(stdout.splitlines()[-1])
        return Run(report["seconds"], peak, report)

    def generate(self, folder: str, *arguments: object) -> Path:
        if not (self.work / folder / "report.json").exists():
            self.lowrex("generate", *arguments, "--out", folder)
        return self.work / folder

    def row(self, contestant: str, once: Callable[[], Run], judge: Callable[[Run], str]) -> Row:
        """`judge` describes an answer, or raises ContestantError; then there is no time."""
        row = Row(contestant)
        try:
            for _ in range(self.repeats):
                row.runs.append(once())
                row.note = judge(row.runs[-1])
        except ContestantError as failure:
            row = Row(contestant, note=f"no result: {failure}")
        print(
            f"  {contestant}: {[round(run.seconds, 3) for run in row.runs]} {row.note}", flush=True
        )
        return row


def public_data(name: str) -> Path:
    path = Path(os.environ.get("LOWREX_DATA", ROOT.parent / "shared/data")) / name
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing; LOWREX_DATA names the public data folder")
    return path


def require(holds: bool, description: str) -> str:
    if not holds:
        raise ContestantError(description)
    return description
