"""Reads a file through copy_matrix, and loads what that writes with NumPy."""

import os
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse

REFUSED = 3


@dataclass
class Read:
    format: str
    first_index: int
    frame: tuple
    rows: list
    columns: list
    matrix: object
    warnings: str
    description: str

    @property
    def dense(self):
        return self.matrix.toarray() if scipy.sparse.issparse(self.matrix) else self.matrix

    @property
    def entries(self):
        m = self.matrix
        return {
            (self.rows[i], self.columns[j]): v for i, j, v in zip(m.row, m.col, m.data, strict=True)
        }


def load_coordinates(path):
    banner, sizes, body = path.read_text().split("\n", 2)
    rows, cols, count = map(int, sizes.split())
    table = np.array(body.split(), dtype=float).reshape(count, 4 if "complex" in banner else 3)
    values = table[:, 2] + 1j * table[:, 3] if "complex" in banner else table[:, 2]
    i, j = (table[:, :2].astype(np.int64) - 1).T
    assert np.all(np.diff(i * cols + j) > 0), "entries must be sorted and distinct"
    return scipy.sparse.coo_matrix((values, (i, j)), shape=(rows, cols))


class Reader:
    def __init__(self, folder):
        self.folder = folder

    def run(self, content, name="input.txt", pipe=False, **options):
        path = content if isinstance(content, Path) else self.folder / name
        if path is not content:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        (self.folder / "out.npy").unlink(missing_ok=True)
        self.done = subprocess.run(
            [os.environ["LOWREX"], "-" if pipe else path, self.folder / "out"]
            + [f"{key}={value}" for key, value in options.items()],
            input=path.read_bytes() if pipe else b"",
            capture_output=True,
            timeout=120,
        )
        return self.done

    def __call__(self, content, **options):
        self.run(content, **options)
        return self.load()

    def load(self):
        """What the latest run has read."""
        done = self.done
        assert done.returncode == 0, done.stderr.decode()
        facts, rows, columns, description, _ = done.stdout.decode().split("\n")
        format_name, first_index, *frame = facts.split()
        dense = self.folder / "out.npy"
        return Read(
            format_name,
            int(first_index),
            tuple(map(int, frame)),
            rows.split("\x1f")[:-1],
            columns.split("\x1f")[:-1],
            np.load(dense) if dense.exists() else load_coordinates(self.folder / "out.mtx"),
            done.stderr.decode(),
            description,
        )

    def refusal(self, content, **options):
        done = self.run(content, **options)
        assert done.returncode == REFUSED, done.stdout + done.stderr
        return done.stderr.decode().splitlines()[-1]


@pytest.fixture
def read(tmp_path):
    return Reader(tmp_path)
