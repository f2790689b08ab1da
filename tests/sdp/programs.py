"""Semidefinite programs as dense arrays, and a check of a result folder against them."""

import gzip
import re
from dataclasses import dataclass

import numpy as np
import scipy.linalg


@dataclass
class Program:
    """max <matrices[0], X> with <matrices[k], X> = rhs[k - 1]."""

    sizes: list
    matrices: np.ndarray
    rhs: np.ndarray

    def __post_init__(self):
        self.matrices = np.array(self.matrices, float)
        self.rhs = np.array(self.rhs, float)

    def write(self, path):
        lines = [len(self.rhs), len(self.sizes), " ".join(map(str, self.sizes))]
        lines.append(" ".join(map(repr, self.rhs.tolist())))
        first = 0
        for number, size in enumerate(np.abs(self.sizes), 1):
            blocks = np.triu(self.matrices[:, first : first + size, first : first + size])
            for k, i, j in np.argwhere(blocks):
                lines.append(f"{k} {number} {i + 1} {j + 1} {float(blocks[k, i, j])!r}")
            first += size
        path.write_text("\n".join(map(str, lines)) + "\n")
        return path

    def values(self, x):
        return np.tensordot(self.matrices, x)

    def combine(self, y):
        return np.tensordot(y, self.matrices[1:], 1)


def read_program(path):
    data = path.read_bytes()
    text = (gzip.decompress(data) if path.suffix == ".gz" else data).decode()
    lines = [re.sub("[,(){}]", " ", line).split() for line in text.splitlines()]
    lines = [line for line in lines if line and line[0][0] not in '"*']
    sizes = [int(word) for word in lines[2]]
    firsts = np.cumsum([0, *np.abs(sizes)])
    matrices = np.zeros((len(lines[3]) + 1, firsts[-1], firsts[-1]))
    for k, block, row, column, value in lines[4:]:
        i, j = (firsts[int(block) - 1] + int(index) - 1 for index in (row, column))
        matrices[int(k), i, j] = matrices[int(k), j, i] = float(value)
    return Program(sizes, matrices, np.array(lines[3], float))


def solve(lowrex, program, *options, code=0):
    path = program.write(lowrex.cwd / "problem.dat-s")
    return lowrex.solve("sdp", path, "--save-dual", "--threads", 1, *options, code=code)


def unit(n, i, j):
    matrix = np.zeros((n, n))
    matrix[i, j] = matrix[j, i] = 1
    return matrix


def random_symmetric(rng, sizes):
    blocks = [
        np.diag(rng.normal(size=-size)) if size < 0 else rng.normal(size=(size, size))
        for size in sizes
    ]
    matrix = scipy.linalg.block_diag(*blocks)
    return matrix + matrix.T


def complementary_pair(rng, sizes, rank=2):
    """Block-diagonal psd X and S with X S = 0 and X + S definite."""
    xs, ss = [], []
    for size in sizes:
        n = abs(size)
        q = np.eye(n) if size < 0 else np.linalg.qr(rng.normal(size=(n, n)))[0]
        values, kept = rng.uniform(0.5, 2, n), np.arange(n) < rank
        xs.append((q * values * kept) @ q.T)
        ss.append((q * values * ~kept) @ q.T)
    return scipy.linalg.block_diag(*xs), scipy.linalg.block_diag(*ss)


def planted(rng, sizes, constraints, pair=None):
    """A program with these constraint matrices, and its optimum, known by complementarity."""
    x, s = pair or complementary_pair(rng, sizes)
    constraints = np.array(constraints)
    y = rng.normal(size=len(constraints)) / np.linalg.norm(constraints, axis=(1, 2))
    rhs = np.tensordot(constraints, x)
    return Program(sizes, [np.tensordot(y, constraints, 1) - s, *constraints], rhs), rhs @ y


def check_answer(program, folder, optimum, tol=1e-4, trace=None):
    """Recomputes everything from the files. `trace` is a limit that the problem does not have."""
    report = folder.report
    _, s, v = folder.factors()
    assert report["status"] == "converged" and report["feasible"]
    assert np.all(s > 0) and np.allclose(v.T @ v, np.eye(len(s)))
    values = program.values(folder.low_rank())
    norms = np.linalg.norm(program.matrices[1:], axis=(1, 2))
    assert np.all(np.abs(values[1:] - program.rhs) <= 1e-8 * norms * s.sum())
    assert np.isclose(values[0], report["objective"], rtol=1e-9, atol=1e-12)

    y = np.load(folder / "dual.npy")
    slack = program.matrices[0] - program.combine(y)
    leading = np.linalg.eigvalsh(slack)[-1]
    rounding = 1e-14 * np.linalg.norm(slack) * s.sum() + 1e-8 * abs(optimum)
    if trace is None:
        assert leading * s.sum() <= rounding
    else:
        assert s.sum() <= trace * (1 + 1e-8)
    bound = program.rhs @ y + (trace or 0) * max(leading, 0)
    assert bound <= report["bound"] + rounding
    assert report["bound"] - report["objective"] <= tol * max(abs(bound), abs(values[0])) * 1.001
    assert abs(report["objective"] - optimum) <= tol * abs(optimum)
