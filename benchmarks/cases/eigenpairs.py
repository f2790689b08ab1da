"""Ten eigenpairs to 1e-10, with our completeness check on; the peers have none."""

import json
import subprocess
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
import scipy.sparse.csgraph
import scipy.sparse.linalg
from measure import ROOT, Bench, ContestantError, Row, Run, public_data, require
from numpy.typing import NDArray

COUNT = 10


def spectra(bench: Bench, *arguments: object) -> Run:
    program = bench.work / "spectra"
    flags = ["-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-fopenmp", "-I/usr/include/eigen3"]
    command = ["g++", *flags, str(ROOT / "benchmarks/spectra.cpp"), "-o", str(program)]
    if not program.exists() and subprocess.run(command).returncode != 0:
        raise ContestantError("it could not be built")
    _, peak, stdout = bench.process([program, *arguments])
    report = json.loads(stdout)
    return Run(report["seconds"], peak, report)


def race(
    bench: Bench,
    matrix: scipy.sparse.spmatrix,
    which: str,
    expected: NDArray[np.float64],
    shift: float = 0,
) -> list[Row]:
    path = Path(bench.work / "eigenproblem.mtx")
    scipy.io.mmwrite(path, matrix, symmetry="general")
    norm = abs(scipy.sparse.linalg.eigsh(matrix, 1, tol=1e-2)[0][0])

    def judge(run: Run) -> str:
        values = np.sort(run.report["values"])
        require(len(values) == COUNT, f"{len(values)} pairs")
        error = np.abs(values - np.sort(expected)).max() / norm
        return require(error <= 1e-9, f"values off by {error:.0e} of the norm")

    return [
        bench.row(
            "lowrex", lambda: bench.lowrex("eigs", path, "-k", COUNT, "--which", which), judge
        ),
        bench.row("SciPy eigsh", lambda: bench.peer("eigsh", path, COUNT, which, shift), judge),
        bench.row("Spectra", lambda: spectra(bench, path, COUNT, which, shift), judge),
    ]


def social(bench: Bench) -> list[Row]:
    """The 10 largest eigenpairs of the Enron e-mail graph (36,692 nodes)"""
    edges = np.loadtxt(public_data("graphs/snap/Email-Enron.txt.gz"), dtype=int)
    adjacency = scipy.sparse.csr_matrix((np.ones(len(edges)), edges.T))
    reference = scipy.sparse.linalg.eigsh(
        adjacency, 3 * COUNT, which="LA", return_eigenvectors=False
    )
    return race(bench, adjacency, "largest", np.sort(reference)[-COUNT:])


def mesh(bench: Bench) -> list[Row]:
    """The 10 smallest eigenpairs of the Laplacian of a 500 x 500 grid"""
    side = 500
    steps = scipy.sparse.diags([1.0, -1.0], [0, 1], shape=(side - 1, side))
    path = steps.T @ steps
    along = 2 - 2 * np.cos(np.pi * np.arange(COUNT) / side)
    expected = np.sort(np.add.outer(along, along), axis=None)[:COUNT]
    return race(bench, scipy.sparse.kronsum(path, path).tocsr(), "smallest", expected, -1e-6)


def stiffness(bench: Bench) -> list[Row]:
    """The 10 smallest eigenpairs of bcsstk13"""
    matrix = scipy.io.mmread(public_data("mtx/real/bcsstk13.mtx.gz")).tocsr()
    return race(bench, matrix, "smallest", np.linalg.eigvalsh(matrix.toarray())[:COUNT])


def embedding(bench: Bench) -> list[Row]:
    """10 Laplacian coordinates of a Facebook graph (4,039 nodes), without regularisation"""
    path = public_data("graphs/snap/facebook_combined.txt.gz")
    edges = np.loadtxt(path, dtype=int)
    half = scipy.sparse.csr_matrix((np.ones(len(edges)), edges.T), (edges.max() + 1,) * 2)
    laplacian = scipy.sparse.csgraph.laplacian(half + half.T, normed=True).tocsc()
    expected = np.sort(scipy.sparse.linalg.eigsh(laplacian, 3 * COUNT, sigma=-1e-3)[0])
    scipy.io.mmwrite(bench.work / "graph.mtx", half + half.T)

    def judge(run: Run) -> str:
        error = np.abs(run.report["values"] - expected[1 : COUNT + 1]).max()
        return require(error <= 1e-9, f"values off by {error:.0e}")

    command = ("embed", "graph.mtx", "-k", COUNT, "--regularization", 0)
    return [
        bench.row("lowrex", lambda: bench.lowrex(*command), judge),
        bench.row("scikit-learn", lambda: bench.peer("embedding", "graph.mtx", COUNT), judge),
    ]
