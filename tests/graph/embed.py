"""lowrex embed, against dense LAPACK and closed forms."""

import numpy as np
import pytest
import scipy.linalg
from graphs import (
    coordinates,
    degrees,
    from_edges,
    hub_edges,
    laplacian,
    modularity_matrix,
    neighbour_rings,
    path_edges,
    rough_graph,
    save,
)


def check_signs(x):
    for column in x.T:
        assert column[np.argmax(abs(column) >= (1 - 1e-4) * abs(column).max())] >= 0


@pytest.mark.parametrize("regularization", [None, 0, 0.25])
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("n", [30, 250])
def test_laplacian(lowrex, tmp_path, n, signed, regularization):
    adjacency = rough_graph(n, n, signed)
    options = [] if regularization is None else ["--regularization", regularization]
    out = lowrex.solve("embed", save(tmp_path / "g.mtx", adjacency), "-k", 6, *options)
    active = adjacency.any(axis=1)
    a, x = adjacency[active][:, active], coordinates(out)
    tau = degrees(a).mean() * (1 if regularization is None else regularization)
    operator = laplacian(a, tau) @ np.eye(len(a))
    values = np.linalg.eigvalsh(operator)[0 if signed else 1 :][:6]
    assert out.report["added_degree"] == pytest.approx(tau)
    assert out.report["isolated_nodes"] == n - len(a) >= 2 and not x[~active].any()
    assert out.report["values"] == pytest.approx(values, abs=1e-8)
    mass = degrees(a) + tau
    vectors = x[active] * np.sqrt(mass / mass.sum())[:, None]
    assert abs(operator @ vectors - vectors * values).max() < 2e-6
    assert abs(vectors.T @ vectors - np.eye(6)).max() < 1e-5
    assert signed or abs(mass @ x[active]).max() < 1e-5 * mass.sum()
    check_signs(x)


@pytest.mark.parametrize("regularization", [0, 1])
def test_adjacency(lowrex, tmp_path, regularization):
    a = 3 * rough_graph(200, 1, signed=True)
    options = ["--regularization", 1] if regularization else []
    path = save(tmp_path / "g.mtx", a)
    out = lowrex.solve("embed", path, "-k", 4, "--kind", "adjacency", *options)
    if regularization:
        d = degrees(a)
        a = a / np.sqrt(np.outer(d + d[d > 0].mean(), d + d[d > 0].mean()))
    values, vectors = np.linalg.eigh(a)
    top = np.argsort(-abs(values))[:4]
    x, reported = coordinates(out), np.array(out.report["values"])
    assert reported == pytest.approx(values[top], abs=1e-7)
    assert abs(abs(x) - abs(vectors[:, top]) * np.sqrt(abs(reported))).max() < 1e-3
    check_signs(x)


@pytest.mark.parametrize("signed", [False, True])
def test_sdp_and_its_bound(lowrex, tmp_path, signed):
    adjacency = rough_graph(60, 2, signed)
    path = save(tmp_path / "g.mtx", adjacency)
    out = lowrex.solve("embed", path, "-k", 30, "--kind", "sdp", "--save-dual")
    active = adjacency.any(axis=1)
    cost, x = modularity_matrix(adjacency[active][:, active]) / 2, coordinates(out)[active]
    y = np.load(out / "dual.npy")
    bound = y.sum() + len(y) * np.linalg.eigvalsh(cost - np.diag(y))[-1]
    objective = (cost * (x @ x.T)).sum()
    assert np.linalg.norm(x, axis=1) == pytest.approx(1)
    assert out.report["objective"] == pytest.approx(objective)
    assert bound - 1e-12 <= out.report["bound"] <= objective / (1 - 1e-4)
    check_signs(x)


def test_a_path_has_even_degrees_and_unrolls(lowrex, tmp_path):
    n = 2000
    (tmp_path / "g.txt").write_text("".join(f"n{i:04} n{i + 1:04}\n" for i in range(n - 1)))
    out = lowrex.solve("embed", "g.txt", "-k", 2)
    angles = np.pi * np.array([1, 2]) / (n - 1)
    assert out.report["added_degree"] == 0
    assert out.report["values"] == pytest.approx(1 - np.cos(angles), rel=1e-6)
    assert abs(coordinates(out) - np.sqrt(2) * np.cos(np.outer(range(n), angles))).max() < 1e-4
    assert list(out.table("embedding.csv")[7].items())[0] == ("node", "n0007")


@pytest.mark.parametrize("options", [[], ["--regularization", 0]])
def test_equal_components_are_told_apart(lowrex, tmp_path, options):
    path = save(tmp_path / "g.mtx", scipy.linalg.block_diag(*2 * [1 - np.eye(4)]))
    out = lowrex.solve("embed", path, "-k", 1, *options)
    assert coordinates(out).ravel() == pytest.approx([1] * 4 + [-1] * 4)


@pytest.mark.parametrize("scale", [1e-300, 1e307])
def test_the_scale_of_the_weights_does_not_matter(lowrex, tmp_path, scale):
    a = rough_graph(30, 3)
    plain, scaled = (
        coordinates(lowrex.solve("embed", save(tmp_path / "g.mtx", s * a), "-k", 2))
        for s in (1, scale)
    )
    assert abs(plain - scaled).max() < 1e-9


@pytest.mark.parametrize(
    "text, k, code, message",
    [
        ("a a\n", 1, 1, "no edges"),
        ("%%MatrixMarket matrix coordinate pattern symmetric\n5 5 0\n", 1, 1, "no edges"),
        ("a b\nb c\nd d\n", 3, 2, "from 1 to 2"),
    ],
)
def test_impossible_requests(lowrex, tmp_path, text, k, code, message):
    run = lowrex("embed", "-", "-k", k, "--out", "out", input=text.encode(), code=code)
    assert message in run.stderr and not (tmp_path / "out").exists()


def test_a_limit_is_reported_and_keeps_only_true_pairs(lowrex):
    lowrex.solve("generate", "graph", "--nodes", 3000, out="g")
    full = lowrex.report("embed", "g/graph.mtx", "-k", 6)
    out = lowrex.solve("embed", "g/graph.mtx", "-k", 6, "--max-iter", 4, code=3)
    found = out.report["rank"]
    assert out.report["status"] == "iteration_limit" and 0 < found < 6
    assert out.report["values"] == pytest.approx(full["values"][:found], abs=1e-6)
    assert not coordinates(out)[:, found:].any()
    report = lowrex.report("embed", "g/graph.mtx", "-k", 6, "--time-limit", 1e-9, code=3)
    assert report["status"] == "time_limit"


@pytest.mark.parametrize("kind", ["nearest", "radius", "gaussian"])
def test_large_components_come_first_and_dust_lies_at_the_origin(lowrex, tmp_path, kind):
    a, truth = neighbour_rings([300, 150], kind, dust=[2, 3, 11])
    out = lowrex.solve("embed", save(tmp_path / "g.mtx", a), "-k", 4)
    x, rings = coordinates(out), a.tocsr()[:450, :450]
    values = np.linalg.eigvalsh(laplacian(rings, 0) @ np.eye(450))[1:5]
    assert out.report["added_degree"] == 0
    assert out.report["values"] == pytest.approx(values, abs=1e-9)
    assert list(np.sign(x[:450, 0])) == list(2 * truth - 1) and not x[450:].any()
    assert degrees(rings) @ x[:450] ** 2 == pytest.approx(rings.sum())
    assert "3 tiny components lie at the origin" in out.report["warnings"][0]


def test_dangling_paths_and_a_huge_weight_leave_the_regularization_alone(lowrex, tmp_path):
    random = np.random.default_rng(0)
    tails = [np.r_[path_edges(40, 300 + 40 * i), [[i, 300 + 40 * i]]] for i in range(3)]
    core = np.argwhere(np.triu(random.random((300, 300)) < 0.04, 1))
    a = from_edges(core, *tails).toarray()
    mean = degrees(a).mean()
    report = lowrex.report("embed", save(tmp_path / "g.mtx", a), "-k", 2)
    assert report["added_degree"] == pytest.approx(mean)
    a[5, 6] = a[6, 5] = 1e12
    report = lowrex.report("embed", save(tmp_path / "g.mtx", a), "-k", 2)
    assert report["added_degree"] == pytest.approx(mean, rel=0.02)


@pytest.mark.parametrize("options", [[], ["--regularization", 0]])
def test_a_wheel_unrolls_in_few_products(lowrex, tmp_path, options):
    n = 6000
    a = from_edges(path_edges(n), [[0, n - 1]], hub_edges(n, range(n)))
    out = lowrex.solve("embed", save(tmp_path / "g.mtx", a), "-k", 4, *options)
    waves = 2 * np.cos(2 * np.pi * np.array([1, 1, 2, 2]) / n)
    values = 1 - waves / (3 + out.report["added_degree"])
    assert out.report["values"] == pytest.approx(values, abs=1e-12)
    radii = np.hypot(*coordinates(out)[:n, :2].T)
    assert radii == pytest.approx(radii[0], rel=1e-3) and out.report["matvecs"] < 2000


@pytest.mark.parametrize("hubs, interleaved, sign", [(1, True, -1), (3, True, 1), (4, False, 1)])
def test_hubs_on_a_path(lowrex, tmp_path, hubs, interleaved, sign):
    n = 1200
    owners = np.arange(n) % hubs if interleaved else np.arange(n) * hubs // n
    a = from_edges(path_edges(n), np.c_[n + owners, range(n)]).toarray()
    a[0, 1] = a[1, 0] = sign
    report = lowrex.report("embed", save(tmp_path / "g.mtx", a), "-k", 8, "--tol", 1e-8)
    values = np.linalg.eigvalsh(laplacian(a, report["added_degree"]) @ np.eye(len(a)))
    assert report["values"] == pytest.approx(values[int(sign > 0) :][:8], abs=1e-10)
