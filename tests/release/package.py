"""A Python program of version 0.1.0, run with today's package."""

import dataclasses
import inspect
import json

import lowrex
import numpy as np
import pytest
import scipy.io
from released import STORED

# "class NAME ATTRIBUTES", or "call NAME POSITIONAL * KEYWORDS".
NAMES = [line.split() for line in (STORED / "python-names.txt").read_text().splitlines()]
ESTIMATORS = ("RobustPCA", "SparsePCA", "SpectralEmbedding")


def named(kind):
    return [pytest.param(name, words, id=name) for k, name, *words in NAMES if k == kind]


def stored(case):
    return json.loads((STORED / case / "report.json").read_text())


def table(name, **options):
    return np.loadtxt(STORED / name, delimiter=",", **options)


def sparse(name):
    return scipy.io.mmread(str(STORED / name)).tocsr()


def graph(name):
    i, j = np.loadtxt(STORED / name, dtype=int).T
    adjacency = np.zeros((j.max() + 1,) * 2)
    adjacency[i, j] = adjacency[j, i] = 1
    return adjacency


@pytest.mark.parametrize("name, attributes", named("class"))
def test_a_class_keeps_its_attributes(name, attributes):
    kind = getattr(lowrex, name)
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    assert name in lowrex.__all__
    assert not set(attributes) - {field.name for field in fields} - set(dir(kind))


@pytest.mark.parametrize("name, words", named("call"))
def test_a_call_keeps_its_parameters(name, words):
    if name in ESTIMATORS:
        pytest.importorskip("sklearn")
    signature = inspect.signature(getattr(lowrex, name))
    positional, keywords = words[: words.index("*")], words[words.index("*") + 1 :]
    bound = signature.bind(*positional, **dict.fromkeys(keywords)).arguments
    assert [bound[word] for word in positional] == positional
    assert not set(keywords) - set(signature.parameters)


@pytest.mark.parametrize(
    "case, solve",
    [
        ("rpca", lambda: lowrex.rpca(sparse("noisy.mtx"), resume=STORED / "rpca.checkpoint")),
        ("rpca-penalty", lambda: lowrex.rpca(sparse("noisy.mtx"), penalty=8)),
        ("rpca-refit-never", lambda: lowrex.rpca(sparse("noisy.mtx"), refit="never")),
        ("rpca-save-dual", lambda: lowrex.rpca(table("exact.csv"), keep_dual=True)),
        ("rpca-trace", lambda: lowrex.rpca(table("exact.csv"), trace=40)),
        ("rpca-psd", lambda: lowrex.rpca(table("symmetric.csv"), psd=True)),
        ("rpca-paper", lambda: lowrex.rpca(table("exact.csv"), method="paper", tol=1e-3)),
        ("spca", lambda: lowrex.spca(table("samples.csv", skiprows=1), penalty=0.5)),
        ("denoise", lambda: lowrex.denoise(table("symmetric.csv"), 1.5, trace=10)),
        ("sync", lambda: lowrex.sync(sparse("phases.mtx"))),
        ("maxcut", lambda: lowrex.maxcut(graph("small.edges"))),
        ("sdp", lambda: lowrex.sdp(STORED / "theta.dat-s")),
    ],
)
def test_a_convex_problem_keeps_its_objective(case, solve):
    result, report = solve(), stored(case)
    assert result.converged
    assert result.objective == pytest.approx(report["objective"], rel=1e-4 + report["gap"])


@pytest.mark.parametrize(
    "case, solve",
    [
        ("eigs", lambda: lowrex.eigs(sparse("chain.mtx"), 2).values),
        ("eigs", lambda: lowrex.eigsh(sparse("chain.mtx"), k=2, which="LA")[0][::-1]),
        ("svds", lambda: lowrex.svds(sparse("chain.mtx"), 2).values),
        ("embed", lambda: lowrex.embed(graph("graph.edges"), 2).values),
    ],
)
def test_a_spectrum_keeps_its_values(case, solve):
    assert solve() == pytest.approx(stored(case)["values"], abs=1e-8)


def test_a_warm_start_names_the_released_problem():
    matrix = sparse("noisy.mtx")
    fit = lowrex.rpca(matrix, warm_start=lowrex.rpca(matrix, penalty=8))
    assert fit.objective == pytest.approx(stored("rpca")["objective"], rel=1e-4)


def test_the_default_model_recovers_exact_data():
    matrix = table("exact.csv")
    truth = matrix.copy()
    truth[3, 4] -= 20
    truth[10, 1] += 15
    fit = lowrex.rpca(matrix)
    assert fit.status == "converged" and fit.rank == 1 and fit.observed == matrix.size
    assert fit.low_rank() == pytest.approx(truth, abs=1e-3)
    assert fit.factors.toarray() + fit.offset == pytest.approx(truth, abs=1e-3)
    assert fit.outliers.dtype.names == ("row", "column", "value", "fitted")
    assert fit.outliers[["row", "column"]].tolist() == [(3, 4), (10, 1)]
    assert lowrex.predict(fit, [3, 10], [4, 1]) == pytest.approx(truth[[3, 10], [4, 1]], abs=1e-3)


def test_the_estimator_mends_new_rows():
    pytest.importorskip("sklearn")
    clean = lowrex.generate("rpca", rows=60, columns=40, rank=2, outliers=0).matrix
    model = lowrex.RobustPCA(n_components=2).fit(clean[:50])
    new = clean[50:].copy()
    new[:, :3], new[:, 3] = np.nan, 1e3
    assert model.components_.shape == (2, 40)
    assert model.inverse_transform(model.transform(new)) == pytest.approx(clean[50:], abs=1e-3)
