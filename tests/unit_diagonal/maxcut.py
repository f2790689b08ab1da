"""The maxcut command, checked from its files with dense LAPACK."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse


def signed_graph(seed, n=200):
    """With two hubs, loops, small components and isolated nodes."""
    random = np.random.default_rng(seed)
    core = n - 20
    a = np.zeros((n, n))
    a[:core, :core] = random.normal(size=(core, core)) * (random.random((core, core)) < 0.04)
    a[0, :core] = random.choice([-1, 1], core)
    a[1, :core] = 2 * random.random(core)
    for i in range(core, n - 8, 3):
        a[i, i + 1] = a[i, i + 2] = a[i + 1, i + 2] = 2
    return np.triu(a) + np.triu(a, 1).T


def cycle(n):
    return np.roll(np.eye(n), 1, 0) + np.roll(np.eye(n), -1, 0)


def solve(lowrex, a, *options, **keywords):
    scipy.io.mmwrite(lowrex.cwd / "g.mtx", scipy.sparse.coo_matrix(a), precision=17)
    return lowrex.solve("maxcut", "g.mtx", "--save-dual", *options, **keywords)


def assert_files_bear_out_the_report(out, a):
    n, report = len(a), out.report
    cost = (np.diag(a.sum(1)) - a) / 4
    rounding = 1e-11 * np.abs(a).sum()
    x, y = out.low_rank(), np.load(out / "dual.npy")
    bound = y.sum() + n * np.linalg.eigvalsh(cost - np.diag(y))[-1]
    assert np.diag(x) == pytest.approx(1, abs=1e-12)
    assert (cost * x).sum() == pytest.approx(report["objective"], abs=rounding)
    assert bound <= report["bound"] + rounding
    labels = out.table("labels.csv")
    assert [int(line["node"]) for line in labels] == list(range(1, n + 1))
    sides = np.array([{"0": 1, "1": -1}[line["label"]] for line in labels])
    assert sides @ cost @ sides == pytest.approx(report["cut"], abs=rounding)
    assert report["cut"] <= report["objective"] <= report["bound"]
    assert (sides * (a @ sides) - np.diag(a)).max() <= rounding, "one node's move would gain"
    return bound


@pytest.mark.parametrize(("seed", "kernels"), [(0, "avx512"), (1, "avx2"), (2, "portable")])
def test_bound_and_cut_hold_on_signed_graphs_with_hubs_and_isolated_nodes(lowrex, seed, kernels):
    a = signed_graph(seed)
    out = solve(lowrex, a, env={"LOWREX_KERNELS": kernels})
    bound = assert_files_bear_out_the_report(out, a)
    assert (out.report["status"], out.report["bound_check"]) == ("converged", "cholesky")
    assert bound == pytest.approx(out.report["bound"], rel=3e-6)
    assert bound - out.report["objective"] <= 1e-4 * bound


@pytest.mark.parametrize(
    ("a", "relaxed", "cut"),
    [
        (cycle(101), 101 * (1 + np.cos(np.pi / 101)) / 2, 100),
        (cycle(100), 100, 100),
        (1 - np.eye(80), 1600, 1600),
        (1 - np.eye(7), 49 / 4, 12),
        (-cycle(500), 0, 0),
        (np.zeros((70, 70)), 0, 0),
        (np.eye(1), 0, 0),
    ],
    ids=["odd cycle", "even cycle", "clique", "odd clique", "negative", "no edges", "one loop"],
)
def test_closed_forms(lowrex, a, relaxed, cut):
    out = solve(lowrex, a, "--tol", 1e-6 if relaxed else 1e-4)
    assert_files_bear_out_the_report(out, a)
    assert out.report["bound"] == pytest.approx(relaxed, rel=1e-6, abs=1e-8)
    assert out.report["cut"] == cut and out.report["optimal"]


@pytest.mark.parametrize(
    ("option", "value", "status"),
    [("--max-iter", 2, "iteration_limit"), ("--max-rank", 2, "rank_limit")],
)
def test_a_limit_still_gives_a_cut_and_a_bound(lowrex, option, value, status):
    a = signed_graph(3)
    out = solve(lowrex, a, option, value, code=3)
    assert_files_bear_out_the_report(out, a)
    assert out.report["status"] == status and not out.report["optimal"]


def test_the_seed_fixes_the_answer_and_the_scale_does_not_matter(lowrex):
    a = signed_graph(4)
    first = solve(lowrex, a, "--threads", 1, out="first")
    scaled = solve(lowrex, a * 2.0**-400, "--threads", 1, out="scaled")
    assert first.table("labels.csv") == scaled.table("labels.csv")
    assert first.report["bound"] * 2.0**-400 == scaled.report["bound"]


def test_names_in_an_edge_list_come_back(lowrex, tmp_path):
    (tmp_path / "g.txt").write_text("ant bee 2\nbee cat 3\ncat ant -1\n")
    out = lowrex.solve("maxcut", "g.txt")
    labels = {line["node"]: line["label"] for line in out.table("labels.csv")}
    assert labels == {"ant": "0", "bee": "1", "cat": "0"} and out.report["cut"] == 5


def test_threads_share_the_sweeps_of_a_large_graph_and_change_nothing(lowrex, tmp_path):
    n = 60000
    first = np.arange(n)
    edges = np.r_[np.c_[first, (first + 1) % n], np.c_[first, (first + 3) % n]]
    signs = np.random.default_rng(5).choice([-1, 1], 2 * n)
    np.savetxt(
        tmp_path / "g.txt", np.c_[edges + 1, signs], "%d", header=f"{n} {2 * n}", comments=""
    )
    one, two = (
        lowrex.report("maxcut", "g.txt", "--tol", 0.1, "--effort", 0.1, "--threads", t)
        for t in (1, 2)
    )
    assert one["objective"] == pytest.approx(two["objective"], rel=1e-12)


@pytest.mark.parametrize("weight", [-1e4, -1e12, -1e30])
def test_a_huge_negative_weight_merges_its_ends(lowrex, weight):
    a = cycle(200)
    a[0, 1] = a[1, 0] = weight
    report = solve(lowrex, a).report
    relaxed = 199 * (1 + np.cos(np.pi / 199)) / 2
    assert report["objective"] <= relaxed + 1e-6 and relaxed <= report["bound"]
    assert report["bound"] - report["objective"] <= 1e-4 * report["bound"]
    assert report["cut"] == 198 and report["iterations"] < 500


@pytest.mark.parametrize("exponents", [(3, 4), (5, 7), (2, 9)])
@pytest.mark.parametrize("signs", [[-1], [-1, 1]])
def test_many_heavy_weights_neither_slow_the_run_nor_loosen_its_gap(lowrex, exponents, signs):
    random = np.random.default_rng(6)
    a = np.triu(random.random((150, 150)) < 0.05, 1) * 1.0
    edges = random.permutation(np.argwhere(a))[:25]
    a[tuple(edges.T)] = random.choice(signs, 25) * 10 ** random.uniform(*exponents, 25)
    out = solve(lowrex, a + a.T)
    bound, report = assert_files_bear_out_the_report(out, a + a.T), out.report
    assert bound <= report["bound"] + 1e-13 * abs(a).sum()
    assert report["bound"] - report["objective"] <= 1e-4 * report["bound"]
    assert report["iterations"] < 1000


def test_negative_weights_need_no_step(lowrex):
    a = -abs(signed_graph(5))
    out = solve(lowrex, a)
    assert_files_bear_out_the_report(out, a)
    assert out.report["bound"] == out.report["cut"] == 0
    assert (out.report["iterations"], out.report["bound_check"]) == (0, "dominance")


def test_a_tolerance_below_rounding_is_named(lowrex):
    out = solve(lowrex, cycle(101), "--tol", 1e-17, code=3)
    assert "rounding is the limit" in out.report["warnings"][0]
    assert out.report["gap"] < 1e-10 and out.report["iterations"] < 20000


def test_a_bound_that_has_no_time_is_at_most_the_positive_weights(lowrex):
    a = signed_graph(6)
    out = solve(lowrex, a, "--time-limit", 1e-9, code=3)
    assert_files_bear_out_the_report(out, a)
    assert out.report["bound"] <= np.maximum(np.triu(a, 1), 0).sum() * (1 + 1e-12)
