"""The sdp command on programs whose answer is known by construction."""

import numpy as np
import pytest
import scipy.optimize
from programs import (
    Program,
    check_answer,
    complementary_pair,
    planted,
    random_symmetric,
    solve,
    unit,
)


def bounding_constraints(kind, rng, sizes):
    n = np.abs(sizes).sum()
    other = random_symmetric(rng, sizes)
    return {
        "identity": [np.eye(n)],
        "hidden identity": [np.eye(n) + other, 3 * other],
        "diagonal": [-np.diag(rng.uniform(0.3, 3, n))],
        "definite": [other @ other / n + np.eye(n)],
    }[kind]


@pytest.mark.parametrize("sizes", [[12], [6, -5, 4], [-9], [70]])
@pytest.mark.parametrize("kind", ["identity", "hidden identity", "diagonal", "definite"])
def test_finds_the_trace_limit_and_the_optimum(lowrex, kind, sizes):
    rng = np.random.default_rng(len(sizes))
    rows = bounding_constraints(kind, rng, sizes)
    rows += [random_symmetric(rng, sizes) * 10 ** rng.uniform(-4, 4) for _ in range(5)]
    program, optimum = planted(rng, sizes, rows)
    folder = solve(lowrex, program)
    check_answer(program, folder, optimum)
    assert not folder.report["trace_given"] and not folder.report["warnings"]
    assert folder.report["trace"] >= folder.factors()[1].sum() * (1 - 1e-8)
    assert folder.report["block_sizes"] == sizes


def small_program(seed=0):
    rng = np.random.default_rng(seed)
    return planted(rng, [10], [np.eye(10), *(random_symmetric(rng, [10]) for _ in range(8))])


@pytest.mark.parametrize("objective, rhs", [(1e40, 1), (1e-40, 1), (1, 1e40), (1e-20, 1e-20)])
def test_the_scale_of_the_data_changes_nothing(lowrex, objective, rhs):
    program, optimum = small_program()
    program.matrices[0] *= objective
    program.rhs *= rhs
    report = solve(lowrex, program).report
    assert report["objective"] == pytest.approx(optimum * objective * rhs, rel=1e-4, abs=0)


@pytest.mark.parametrize(
    "options, tol",
    [(["--tol", 1e-9], 1e-9), (["--method", "paper"], 1e-4), (["--eigensolver", "arpack"], 1e-4)],
)
def test_solver_options(lowrex, options, tol):
    program, optimum = small_program()
    check_answer(program, solve(lowrex, program, *options), optimum, tol)


@pytest.mark.parametrize("seed", range(3))
def test_slack_variables_agree_with_a_linear_program(lowrex, seed):
    rng = np.random.default_rng(seed)
    n, m = 6, 8
    rows = np.vstack([np.ones(n), rng.normal(size=(m - 1, n))])
    slacks = np.diag(np.r_[2.0, 0, rng.choice([-3, 0.5], m - 2)])
    rows = np.hstack([rows, slacks])
    rhs = rows @ rng.uniform(0.1, 1, n + m)
    cost = np.r_[rng.normal(size=n), np.zeros(m)]
    program = Program([-n, -m], [np.diag(row) for row in [cost, *rows]], rhs)
    optimum = -scipy.optimize.linprog(-cost, A_eq=rows, b_eq=rhs).fun
    check_answer(program, solve(lowrex, program), optimum)


@pytest.mark.parametrize("n", [9, 80])
def test_constraints_that_leave_no_interior(lowrex, n):
    """X a = 0 for three vectors, one of which depends on the others."""
    rng = np.random.default_rng(n)
    vectors = rng.normal(size=(2, n))
    complement = np.linalg.svd(vectors)[2][2:].T
    objective = random_symmetric(rng, [n])
    dyads = [np.outer(a, a) for a in [*vectors, vectors.sum(axis=0)]]
    program = Program([n], [objective, dyads[0], -dyads[1], dyads[2], np.eye(n)], [0, 0, 0, 2])
    optimum = 2 * np.linalg.eigvalsh(complement.T @ objective @ complement)[-1]
    folder = solve(lowrex, program)
    check_answer(program, folder, optimum)
    assert folder.report["bound"] >= optimum and folder.report["iterations"] < 200


def test_theta_number_of_an_odd_cycle(lowrex):
    n = 11
    edges = [unit(n, i, (i + 1) % n) for i in range(n)]
    program = Program([n], [np.ones((n, n)), np.eye(n), *edges], [1] + [0] * n)
    optimum = n * np.cos(np.pi / n) / (1 + np.cos(np.pi / n))
    check_answer(program, solve(lowrex, program), optimum)


def test_a_fixed_diagonal_of_any_size_in_any_order(lowrex):
    rng = np.random.default_rng(0)
    rows = [rng.choice([-2, 0.5]) * unit(20, i, i) for i in rng.permutation(20)]
    program, optimum = planted(rng, [12, 8], rows)
    folder = solve(lowrex, program)
    check_answer(program, folder, optimum)
    assert folder.report["trace"] == pytest.approx(folder.factors()[1].sum())


@pytest.mark.parametrize("diagonal, optimum", [(0, 2), (-2, 0.5)])
def test_a_limited_diagonal_is_filled_only_where_that_pays(lowrex, diagonal, optimum):
    """max 2 X12 + d X11 with X11, X22 <= 1, which is 2 t + d t^2 for t in [0, 1]."""
    objective = unit(4, 0, 1) + diagonal * unit(4, 0, 0)
    program = Program([2, -2], [objective, np.diag([1, 0, 1, 0]), -np.diag([0, 1, 0, 3])], [1, -1])
    check_answer(program, solve(lowrex, program), optimum)


def test_rows_that_no_matrix_uses(lowrex):
    program = Program([4], [unit(4, 1, 3), np.diag([0, 1, 0, 1]), np.zeros((4, 4))], [3, 0])
    check_answer(program, solve(lowrex, program), 3)


def test_an_objective_or_an_optimum_of_zero(lowrex):
    program, _ = small_program()
    program.matrices[0] = 0
    report = solve(lowrex, program).report
    assert report["objective"] == 0 and report["infeasibility"] < 1e-9
    report = solve(lowrex, Program([2], [-unit(2, 0, 0), np.eye(2)], [1])).report
    assert abs(report["objective"]) < 1e-9 and 0 <= report["bound"] < 1e-9
    report = solve(lowrex, Program([2], [unit(2, 0, 1), np.eye(2)], [0])).report
    assert abs(report["objective"]) < 1e-9 and 0 <= report["bound"] < 1e-9


def without_a_limit():
    """min tr X with X12 = 1, which is 2."""
    return Program([2], [-np.eye(2), unit(2, 0, 1)], [2])


def test_says_when_the_trace_needs_a_limit(lowrex):
    path = without_a_limit().write(lowrex.cwd / "free.dat-s")
    message = lowrex("sdp", path, "--out", "out", code=1).stderr
    assert "free.dat-s" in message and "--trace" in message
    assert not (lowrex.cwd / "out").exists()


def test_a_given_limit_that_is_idle(lowrex):
    folder = solve(lowrex, without_a_limit(), "--trace", 50)
    check_answer(without_a_limit(), folder, -2, trace=50)
    report = folder.report
    assert report["trace_given"] and not report["trace_active"] and not report["warnings"]
    summary = lowrex("sdp", "problem.dat-s", "--trace", 50).stdout
    assert "the bound speaks of the problem with this limit" in summary


def test_a_given_limit_that_is_active(lowrex):
    """max 2 X12 - X22 / 10 with X11 = 1, which is 2 t - t^2 / 10 for a trace of 1 + t^2."""
    program = Program([2], [unit(2, 0, 1) - unit(2, 1, 1) / 10, unit(2, 0, 0)], [1])
    folder = solve(lowrex, program, "--trace", 5)
    check_answer(program, folder, 3.6, trace=5)
    assert folder.report["trace_active"] and "raise --trace" in folder.report["warnings"][0]


def test_a_given_limit_beside_an_implied_one(lowrex):
    program, optimum = small_program()
    folder = solve(lowrex, program, "--trace", program.rhs[0])
    check_answer(program, folder, optimum)
    assert not folder.report["trace_given"] and not folder.report["warnings"]
    report = solve(lowrex, program, "--trace", program.rhs[0] / 2, code=1).report
    assert report["status"] == "infeasible" and "a larger one may" in report["warnings"][0]


INFEASIBLE = {
    "negative trace": ([np.eye(3)], [-1]),
    "contradiction": ([np.eye(3), unit(3, 0, 1), 2 * unit(3, 0, 1)], [1, 0.1, 0.3]),
    "just outside the cone": ([np.eye(3), unit(3, 0, 1)], [1, 1.001]),
    "zero matrix": ([np.eye(3), np.zeros((3, 3))], [1, 1]),
    "negative diagonal": ([unit(3, i, i) for i in range(3)], [1, -1, 1]),
    "outside the face": ([np.eye(3), unit(3, 0, 0), unit(3, 0, 1)], [1, 0, 0.1]),
    "definite": ([np.eye(3) + 0.5], [-1]),
}


@pytest.mark.parametrize("name", INFEASIBLE)
def test_infeasibility_comes_with_a_certificate(lowrex, name):
    rows, rhs = INFEASIBLE[name]
    program = Program([3], [random_symmetric(np.random.default_rng(0), [3]), *rows], rhs)
    folder = solve(lowrex, program, code=1)
    assert folder.report["status"] == "infeasible" and not folder.report["unbounded"]
    y = np.load(folder / "dual.npy")
    assert program.rhs @ y < 0
    assert np.linalg.eigvalsh(program.combine(y))[0] >= -1e-12 * np.linalg.norm(y)


@pytest.mark.parametrize("options", [[], ["--trace", 100]])
def test_unboundedness_comes_with_a_ray(lowrex, options):
    program = Program([3], [np.ones((3, 3)), np.diag([1, -1, 0]), unit(3, 1, 2)], [1, 0])
    folder = solve(lowrex, program, *options, code=1)
    assert folder.report["status"] == "infeasible" and folder.report["unbounded"]
    values = program.values(folder.low_rank())
    assert values[0] > 0.1 and np.abs(values[1:]).max() < 1e-8


@pytest.mark.parametrize("small", [1e-2, 1e-4, 1e-6])
def test_a_small_violation_does_not_flatter_the_objective(lowrex, small):
    """The second constraint leaves X11 = small^2, and the objective is about 1 + 2 sqrt(X11)."""
    rows = [np.eye(2), np.diag([1 + 1e-3, 1])]
    program = Program([2], [np.eye(2) + 100 * unit(2, 0, 1), *rows], [1, 1 + 1e-3 * small**2])
    optimum = 1 + 200 * small * np.sqrt(1 - small**2)
    report = solve(lowrex, program, "--max-iter", 2000, code=None).report
    assert report["bound"] >= optimum * (1 - 1e-5)
    assert report["status"] != "infeasible"
    assert report["status"] != "converged" or report["objective"] == pytest.approx(optimum, 1e-4)


@pytest.mark.parametrize("limit, status", [("--max-iter", "iteration"), ("--max-rank", "rank")])
def test_a_limit_leaves_a_bound_that_holds(lowrex, limit, status):
    rng = np.random.default_rng(0)
    rows = [np.eye(10), *(random_symmetric(rng, [10]) for _ in range(40))]
    program, optimum = planted(rng, [10], rows, complementary_pair(rng, [10], rank=5))
    report = solve(lowrex, program, limit, 2, code=3).report
    assert report["status"] == f"{status}_limit" and report["bound"] >= optimum
    assert not report["feasible"] or report["objective"] <= optimum
    assert report["feasible"] or "no feasible point" in report["warnings"][0]


@pytest.mark.parametrize("options", [[], ["--trace", 2]])
@pytest.mark.parametrize("penalty", [0.01, 30])
def test_the_penalised_form(lowrex, penalty, options):
    program, optimum = small_program()
    folder = solve(lowrex, program, "--penalty", penalty, *options)
    values, y = program.values(folder.low_rank()), np.load(folder / "dual.npy")
    objective = values[0] - penalty * np.linalg.norm(values[1:] - program.rhs)
    leading = np.linalg.eigvalsh(program.matrices[0] - program.combine(y))[-1]
    bound = program.rhs @ y + (2 * max(leading, 0) if options else program.rhs[0] * leading)
    assert np.linalg.norm(y) <= penalty * (1 + 1e-12)
    assert folder.report["objective"] == pytest.approx(objective)
    assert folder.report["bound"] == pytest.approx(bound)
    assert 0 <= bound - objective <= 1.001e-4 * max(abs(bound), abs(objective))
    if penalty > 1 and not options:
        assert objective == pytest.approx(optimum, 1e-4)


@pytest.mark.parametrize("program", [without_a_limit(), Program([2], [np.eye(2)] * 2, [-1])])
def test_the_penalised_form_needs_a_trace(lowrex, program):
    path = program.write(lowrex.cwd / "free.dat-s")
    assert "--trace" in lowrex("sdp", path, "--penalty", 1, code=1).stderr
