"""lowrex communities and lowrex generate graph."""

import itertools

import numpy as np
import pytest
import scipy.io
import scipy.linalg
from graphs import (
    adjusted_rand_index,
    from_edges,
    hub_edges,
    labels_of,
    modularity,
    modularity_matrix,
    neighbour_rings,
    rough_graph,
    save,
)


@pytest.mark.parametrize("nodes, edges, k, mixing", [(103, 400, 4, 0.25), (12, 66, 1, 0)])
def test_generated_graphs_are_as_asked(lowrex, nodes, edges, k, mixing):
    options = ["--nodes", nodes, "--edges", edges, "--communities", k, "--mixing", mixing]
    out, again, other = (
        lowrex.solve("generate", "graph", *options, "--seed", seed, out=f"out{i}")
        for i, seed in enumerate([1, 1, 2])
    )
    a, truth = scipy.io.mmread(out / "graph.mtx").toarray(), labels_of(out, "truth_labels.csv")
    assert a.shape == (nodes, nodes) and a.max() == 1 and a.sum() == 2 * edges and a.trace() == 0
    assert a[truth[:, None] != truth].sum() == 2 * mixing * edges
    assert len(set(truth)) == k and np.ptp(np.bincount(truth)) <= 1
    assert (out / "graph.mtx").read_bytes() == (again / "graph.mtx").read_bytes()
    assert k == 1 or (out / "graph.mtx").read_bytes() != (other / "graph.mtx").read_bytes()


def test_too_many_edges_are_refused(lowrex):
    run = lowrex("generate", "graph", "--nodes", 8, "--edges", 20, "--out", "out", code=2)
    assert "only 4 fit" in run.stderr


@pytest.mark.parametrize(
    "nodes, k, kind", [(400, 2, "sdp"), (1000, 10, "laplacian"), (25000, 3, "laplacian")]
)
def test_planted_communities_are_found(lowrex, nodes, k, kind):
    planted = lowrex.solve("generate", "graph", "--nodes", nodes, "--communities", k, out="g")
    out = lowrex.solve("communities", "g/graph.mtx", "-k", k)
    assert out.report["kind"] == kind
    assert adjusted_rand_index(labels_of(planted, "truth_labels.csv"), labels_of(out)) > 0.97


@pytest.mark.parametrize("kind", ["laplacian", "adjacency", "sdp"])
@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("k", [1, 2, 5])
def test_the_report_holds_and_no_move_helps(lowrex, tmp_path, k, signed, kind):
    a = rough_graph(120, k, signed)
    out = lowrex.solve("communities", save(tmp_path / "g.mtx", a), "-k", k, "--kind", kind)
    labels, active = labels_of(out), a.any(axis=1)
    sizes = np.bincount(labels)
    assert out.report["sizes"] == list(sizes) == sorted(sizes, reverse=True) and len(sizes) == k
    assert out.report["modularity"] == pytest.approx(modularity(a, labels), abs=1e-12)
    assert not labels[~active].any()
    b = modularity_matrix(a)
    links = (b - np.diag(np.diag(b))) @ np.eye(k)[labels]
    free = np.bincount(labels[active])[labels] > 1
    assert (links.max(axis=1) - links[range(len(a)), labels])[free].max() < 1e-9


@pytest.mark.parametrize("seed", range(3))
def test_no_split_beats_the_bound(lowrex, tmp_path, seed):
    a = rough_graph(15, seed, signed=seed > 0)
    report = lowrex.report("communities", save(tmp_path / "g.mtx", a), "-k", 2)
    signs = np.array(list(itertools.product([1, -1], repeat=len(a))))
    best = ((signs @ modularity_matrix(a)) * signs).sum(axis=1).max() / 2
    assert 0.9 * best <= report["modularity"] <= best + 1e-12 <= report["bound"] + 2e-12


def test_factions_of_a_signed_graph(lowrex, tmp_path):
    random = np.random.default_rng(0)
    truth = np.arange(150) % 3
    upper = np.triu(
        (random.random((150, 150)) < 0.15) * np.where(truth[:, None] == truth, 1, -1), 1
    )
    out = lowrex.solve("communities", save(tmp_path / "g.mtx", upper + upper.T), "-k", 3)
    assert adjusted_rand_index(truth, labels_of(out)) == pytest.approx(1)


def test_components_of_unequal_size_are_communities(lowrex, tmp_path):
    sizes = [40, 9, 5, 3]
    a = scipy.linalg.block_diag(*(1 - np.eye(size) for size in sizes))
    out = lowrex.solve("communities", save(tmp_path / "g.mtx", a), "-k", 4)
    assert list(labels_of(out)) == list(np.repeat(range(4), sizes))


def test_a_star_takes_any_number_up_to_its_nodes(lowrex):
    star = "".join(f"hub leaf{i}\n" for i in range(6)).encode()
    for k in range(1, 8):
        sizes = lowrex.report("communities", "-", "-k", k, input=star)["sizes"]
        assert len(sizes) == k and min(sizes) > 0 and sum(sizes) == 7
    assert "an edge, 7" in lowrex("communities", "-", "-k", 8, input=star, code=2).stderr
    assert "no edges" in lowrex("communities", "-", "-k", 1, input=b"a a\n", code=1).stderr


@pytest.mark.parametrize("k", [2, 4])
def test_a_limit_still_gives_labels(lowrex, k):
    lowrex.solve("generate", "graph", out="g")
    out = lowrex.solve("communities", "g/graph.mtx", "-k", k, "--time-limit", 1e-9, code=3)
    assert out.report["status"] == "time_limit" and len(set(labels_of(out))) == k


@pytest.mark.parametrize("sizes", [[200, 200, 200], [600, 120], [100, 200, 700]])
@pytest.mark.parametrize(
    "kind, bridges, dust",
    [("nearest", 0, []), ("radius", 0, [2, 3, 11] * 4), ("nearest", 3, [2, 11])],
)
def test_rings_are_communities(lowrex, tmp_path, sizes, kind, bridges, dust):
    a, truth = neighbour_rings(sizes, kind, bridges, dust)
    out = lowrex.solve("communities", save(tmp_path / "g.mtx", a), "-k", len(sizes))
    assert adjusted_rand_index(truth, labels_of(out)[: len(truth)]) == pytest.approx(1)


@pytest.mark.parametrize("k", [2, 6])
def test_more_or_fewer_rings_than_communities(lowrex, tmp_path, k):
    a, truth = neighbour_rings([200] * 4)
    out = lowrex.solve("communities", save(tmp_path / "g.mtx", a), "-k", k)
    assert len(set(zip(truth, labels_of(out), strict=True))) == max(k, 4)
    assert k > 4 or out.report["sizes"] == [400, 400]


@pytest.mark.parametrize("hubs, extra", [(1, []), (3, []), (1, [[[5, 6]]])])
def test_graphs_with_next_to_no_modularity_end_at_once(lowrex, tmp_path, hubs, extra):
    a = from_edges(*(hub_edges(hub, range(hubs, 3000)) for hub in range(hubs)), *extra)
    report = lowrex.report("communities", save(tmp_path / "g.mtx", a), "-k", 2)
    # The best split takes off the extra edge, whose ends have 4 of the 6,000 degrees.
    best = 2 * (2 / 6000 - (4 / 6000) ** 2) if extra else 0
    assert report["iterations"] < 200 and report["modularity"] == pytest.approx(best, abs=1e-6)
    assert best - 1e-12 <= report["bound"] <= best + 2e-6


def test_two_components_are_parted_and_keep_the_bound_of_the_sdp(lowrex, tmp_path):
    rings = [
        (first + i, first + (i + 1) % n) for first, n in ((0, 200), (200, 40)) for i in range(n)
    ]
    np.savetxt(tmp_path / "rings.txt", rings, fmt="%d")
    report = lowrex.report("communities", "rings.txt", "-k", 2)
    assert report["sizes"] == [200, 40] and report["kind"] == "sdp"
    assert report["bound"] > report["modularity"] == pytest.approx(1 - (5 / 6) ** 2 - (1 / 6) ** 2)
