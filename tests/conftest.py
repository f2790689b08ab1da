"""Fixtures for the tests that drive the command line.

lowrex   runs the program in $LOWREX, inside the test's own tmp_path
data     the public data folder in $LOWREX_DATA; the test is skipped without it
"""

import csv
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

TIMEOUT = 500


def strict_json(text):
    """Refuses the NaN and Infinity that Python's parser lets through, and repeated keys."""

    def refuse(constant):
        raise ValueError(f"{constant} is not JSON")

    def unique(pairs):
        assert len(dict(pairs)) == len(pairs), "a key is repeated"
        return dict(pairs)

    return json.loads(text, parse_constant=refuse, object_pairs_hook=unique)


class Folder:
    """A folder that --out wrote. A prefix picks other factors: "convex_" or "truth_"."""

    def __init__(self, path):
        self.path = Path(path)
        self.report = strict_json((self.path / "report.json").read_bytes().decode())

    def __truediv__(self, name):
        return self.path / name

    def factors(self, prefix=""):
        """U, s and V. A Hermitian result has U = V."""
        u, s, v = (self.path / f"{prefix}{name}.npy" for name in ("U", "s", "V"))
        return np.load(u if u.exists() else v), np.load(s), np.load(v)

    def low_rank(self, prefix=""):
        """U diag(s) V* as a dense array, without the offset."""
        u, s, v = self.factors(prefix)
        return (u * s) @ v.conj().T

    def table(self, name):
        """The lines of a CSV file, as dicts of text."""
        with open(self.path / name, newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def ids(self, name):
        return (self.path / name).read_bytes().decode().split("\n")[:-1]


@dataclass
class Run:
    code: int
    stdout: str
    stderr: str

    @property
    def report(self):
        return strict_json(self.stdout)


class Lowrex:
    def __init__(self, program, cwd):
        self.program = str(Path(program).resolve())
        self.cwd = cwd

    def start(self, *arguments, env=None, **options):
        """The running process. `env` adds to the environment; the rest goes to Popen."""
        streams = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.PIPE,
        }
        return subprocess.Popen(
            [self.program, *map(str, arguments)],
            env={**os.environ, **(env or {})},
            **{"cwd": self.cwd, **streams, **options},
        )

    def wait(self, process, code=0, input=None):
        """Asserts the exit code, unless `code` is None."""
        try:
            stdout, stderr = process.communicate(input, timeout=TIMEOUT)
        finally:
            process.kill()
        run = Run(
            process.returncode, (stdout or b"").decode(), (stderr or b"").decode(errors="replace")
        )
        assert "Sanitizer" not in run.stderr and "runtime error" not in run.stderr, run.stderr
        assert code is None or run.code == code, f"exit {run.code}\n{run.stdout}{run.stderr}"
        return run

    def __call__(self, *arguments, code=0, input=None, **options):
        """Runs to the end. `input` is bytes for stdin."""
        if input is not None:
            options["stdin"] = subprocess.PIPE
        return self.wait(self.start(*arguments, **options), code, input)

    def report(self, *arguments, **options):
        """Runs with --json."""
        return self(*arguments, "--json", **options).report

    def solve(self, *arguments, out="out", **options):
        """Runs with --out, and loads the folder."""
        self(*arguments, "--out", out, **options)
        return self.load(out)

    def load(self, folder):
        return Folder(self.cwd / folder)


@pytest.fixture
def lowrex(tmp_path):
    return Lowrex(os.environ["LOWREX"], tmp_path)


@pytest.fixture(scope="session")
def data():
    folder = os.environ.get("LOWREX_DATA")
    if not folder or not Path(folder).is_dir():
        pytest.skip("LOWREX_DATA does not name the public data")
    return Path(folder).resolve()
