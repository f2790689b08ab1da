"""Each function against a closed form, dense LAPACK or the planted truth."""

import os
import subprocess

import lowrex
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

CYCLE = np.roll(np.eye(5), 1, axis=0) + np.roll(np.eye(5), -1, axis=0)


@pytest.mark.parametrize("convert", [np.array, np.asfortranarray, sp.csr_array, sp.csc_array])
def test_rpca_recovers_the_truth_and_its_dual_gives_the_bound(planted, convert):
    truth, matrix = planted
    fit = lowrex.rpca(convert(matrix), keep_dual=True)
    assert fit.converged and fit.rank == 2 and fit.gap <= 1e-4
    assert_allclose(fit.low_rank(), truth, atol=1e-5)
    at = fit.outliers["row"], fit.outliers["column"]
    assert len(fit.outliers) == np.sum(matrix != truth)
    assert_array_equal(fit.outliers["value"], matrix[at])
    assert_allclose(fit.outliers["fitted"], matrix[at] - 9, atol=1e-5)
    y = fit.dual.toarray() if sp.issparse(fit.dual) else fit.dual
    bound = -np.sum(y * matrix) * min(1, fit.penalty / np.linalg.norm(y, 2))
    assert_allclose(fit.bound, bound, rtol=1e-5)
    objective = fit.penalty * fit.convex.s.sum() + np.abs(fit.convex.toarray() - matrix).sum()
    assert_allclose(fit.objective, objective)
    assert lowrex.rpca(matrix, warm_start=fit).iterations < fit.iterations


def test_rpca_options_and_predict(planted):
    matrix = planted[1] + 100
    fit = lowrex.rpca(matrix, center=True, rank=3)
    assert fit.offset == np.median(matrix) and fit.rank <= 3
    rows, columns = np.arange(60)[:, None], np.arange(50)
    assert_allclose(lowrex.predict(fit, rows, columns), fit.low_rank())
    assert lowrex.predict(fit, 3, 4) == pytest.approx(fit.low_rank()[3, 4])
    assert lowrex.predict(fit, [], []).shape == (0,)
    with pytest.raises(IndexError, match="column 50"):
        lowrex.predict(fit, 0, 50)
    paper = lowrex.generate("psd-rpca", rows=40)
    fit = lowrex.rpca(paper.matrix, psd=True, trace=paper.trace)
    assert fit.factors.u is fit.factors.v
    assert_allclose(fit.factors.s.sum(), paper.trace)


def test_spca_without_a_penalty_is_pca(random):
    samples = random.standard_normal((40, 6)) * np.arange(1, 7)
    values, vectors = np.linalg.eigh(np.cov(samples.T))
    found = lowrex.spca(samples, penalty=0, components=2)
    assert_allclose(found.explained_variance, values[:-3:-1])
    assert_allclose(np.abs(found.loadings), np.abs(vectors[:, :-3:-1]), atol=1e-6)
    assert_allclose(found.total_variance, values.sum())


def test_spca_finds_a_spike_and_its_dual_gives_the_bound():
    spike = lowrex.generate("spike", columns=60, nonzeros=5)
    found = lowrex.spca(spike.matrix, nonzeros=5, keep_dual=True)
    assert found.support == [np.flatnonzero(spike.truth.v).tolist()]
    bound = np.linalg.eigvalsh(found.penalty[0] * found.dual - np.cov(spike.matrix.T))[0]
    assert_allclose(found.bound, bound, rtol=1e-5)


def test_denoise_without_a_penalty_projects():
    found = lowrex.denoise(np.diag([5.0, 3, 0.5]), 0, trace=4)
    assert_allclose(found.factors.toarray(), np.diag([3, 1, 0]), atol=1e-6)


@pytest.mark.parametrize("penalty", [None, 100])
def test_sync_finds_consistent_angles(random, penalty):
    angles = np.r_[0, random.uniform(-3, 3, 9)]
    found = lowrex.sync(np.exp(1j * np.subtract.outer(angles, angles)), penalty=penalty)
    assert_allclose(found.angles, angles, atol=1e-4)
    assert found.rank_one == (penalty is None)
    assert_allclose(found.objective, -100, rtol=1e-4)


def test_maxcut_of_the_five_cycle():
    found = lowrex.maxcut(CYCLE, tol=1e-7)
    assert found.cut == 4 == np.sum(CYCLE * np.not_equal.outer(found.labels, found.labels)) / 2
    assert_allclose(found.bound, 2.5 * (1 + np.cos(np.pi / 5)), rtol=1e-6)


def test_embed_gives_the_laplacians_eigenvectors(nx):
    graph = nx.karate_club_graph()
    a = nx.to_numpy_array(graph)
    found = lowrex.embed(graph, 3, regularization=0)
    values = np.linalg.eigvalsh(nx.normalized_laplacian_matrix(graph).toarray())[1:4]
    assert_allclose(found.values, values)
    walk = a / a.sum(axis=1, keepdims=True)
    assert_allclose(walk @ found.coordinates, found.coordinates * (1 - values), atol=1e-6)
    assert lowrex.embed(graph, 3).added_degree == pytest.approx(a.sum() / 34)


def test_communities_have_the_modularity_that_networkx_computes(nx):
    graph = nx.relabel_nodes(nx.karate_club_graph(), "n{}".format)
    found = lowrex.communities(graph, 2, weight=None)
    assert_allclose(found.modularity, nx.community.modularity(graph, found.groups(), weight=None))
    assert 0.37 < found.modularity <= found.embedding.relaxation.bound


def test_communities_of_a_planted_graph():
    graph = lowrex.generate("graph", nodes=200, edges=2000, communities=3)
    labels = lowrex.communities(graph.matrix, 3).labels
    assert len(set(zip(labels, graph.truth, strict=True))) == 3


def test_sdp_gives_the_lovasz_number_of_the_five_cycle():
    edges = [
        sp.coo_array(([1, 1], ([i, j], [j, i])), (5, 5)) for i, j in np.argwhere(np.triu(CYCLE))
    ]
    found = lowrex.sdp(np.ones((5, 5)), [np.eye(5), *edges], [1, 0, 0, 0, 0, 0], tol=1e-6)
    assert found.feasible and found.objective - 1e-9 <= np.sqrt(5) <= found.bound + 1e-9
    assert found.gap <= 1e-6


def test_sdp_adds_up_repeated_entries():
    objective = sp.coo_array(([3, -1, 2, 0], ([0, 0, 1, 1], [1, 1, 0, 1])))
    assert_allclose(lowrex.sdp(objective, [sp.identity(2)], [1]).objective, 2, rtol=1e-4)


def test_sdp_with_blocks_from_matrices_and_from_a_file(tmp_path):
    path = tmp_path / "small.dat-s"
    path.write_text("1\n2\n2 -1\n4\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n1 2 1 1 2\n")
    objective, constraint = np.zeros((3, 3)), np.diag([1, 1, 2])
    objective[0, 1] = objective[1, 0] = 1
    for found in (lowrex.sdp(path), lowrex.sdp(objective, [constraint], [4], blocks=[2, -1])):
        assert_allclose(found.objective, 4, rtol=1e-4)
        assert found.blocks.tolist() == [2, -1]
    with pytest.raises(ValueError, match=r"objective has an entry outside.*\(0, 1\)"):
        lowrex.sdp(objective, [constraint], [4], blocks=[1, 2])
    with pytest.raises(ValueError, match=r"constraints\[0\] is not symmetric"):
        lowrex.sdp(objective, [np.triu(objective)], [4])
    with pytest.warns(lowrex.ConvergenceWarning, match="infeasible"):
        assert lowrex.sdp(objective, [constraint], [-4]).status == "infeasible"


@pytest.mark.parametrize(
    "kind, parameters, file",
    [
        ("rpca", {"rows": 30, "columns": 20, "noise": 0.1}, "matrix.npy"),
        ("rpca", {"rows": 30, "per_row": 9, "condition": 3, "outlier_size": 2}, "matrix.mtx"),
        ("rpca", {"rows": 30, "per_row": 9, "skew": 1, "row_scale": 0.5}, "matrix.mtx"),
        ("rpca", {"rows": 30, "column_scale": 2, "level": -3}, "matrix.npy"),
        ("spike", {"rows": 9, "columns": 20, "strength": 3}, "matrix.npy"),
        ("graph", {"nodes": 50}, "graph.mtx"),
        ("spca", {"rows": 20, "noise": "uniform"}, "matrix.npy"),
        ("denoise", {"rows": 20, "rank": 2}, "matrix.npy"),
        ("psd-rpca", {"rows": 20}, "matrix.npy"),
        ("sync", {"rows": 20, "snr": 2}, "matrix.npy"),
        ("constrained", {"rows": 20, "measurements": 7}, "vectors.npy"),
    ],
)
def test_generate_makes_what_the_command_makes(kind, parameters, file, tmp_path):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in parameters.items()]
    command = [os.environ["LOWREX"], "generate", kind, *flags, "--seed=5", "--out", tmp_path]
    subprocess.run(command, check=True, capture_output=True)
    made = lowrex.generate(kind, seed=5, **parameters)
    if file.endswith(".mtx"):
        assert_array_equal(made.matrix.toarray(), scipy.io.mmread(tmp_path / file).toarray())
    else:
        assert_array_equal(getattr(made, file.removesuffix(".npy")), np.load(tmp_path / file))
    if kind != "graph":
        assert_array_equal(made.truth.v, np.load(tmp_path / "truth_V.npy"))
