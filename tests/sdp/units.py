"""Programs whose variables differ in their units, or that have one huge coefficient.

Every answer is taken back to the units in which the program is well scaled, and checked there.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
from programs import Program, complementary_pair, planted, random_symmetric, solve, unit


def definite(rng, n):
    root = rng.normal(size=(n, n))
    return root @ root.T / n + np.eye(n)


def planted_around(rng, sizes, rows, more=4):
    pair = complementary_pair(rng, sizes)
    rows = [*rows, *(random_symmetric(rng, sizes) for _ in range(more))]
    return *planted(rng, sizes, rows, pair), pair[0]


# Each family gives a program, its optimum, and a point that attains it or is of that size.


def pencil(rng):
    matrices = [random_symmetric(rng, [8]), definite(rng, 8)]
    values, vectors = scipy.linalg.eigh(*matrices)
    return Program([8], matrices, [1]), values[-1], np.outer(vectors[:, -1], vectors[:, -1])


def ellipsoid(rng):
    return planted_around(rng, [70], [definite(rng, 70)])


def hidden_identity(rng):
    other = random_symmetric(rng, [10])
    return planted_around(rng, [10], [np.eye(10) + other, 3 * other])


def hidden_ellipsoid(rng):
    sizes = [5, -4, 3]
    other = random_symmetric(rng, sizes)
    return planted_around(rng, sizes, [np.eye(12) + other @ other / 12 + other, 3 * other])


def fixed_diagonal(rng):
    return planted_around(rng, [10], [unit(10, i, i) for i in range(10)], more=0)


def theta(rng):
    n = rng.choice([5, 7, 9])
    edges = [unit(n, i, (i + 1) % n) for i in range(n)]
    program = Program([n], [np.ones((n, n)), np.eye(n), *edges], [1] + [0] * n)
    return program, n * np.cos(np.pi / n) / (1 + np.cos(np.pi / n)), np.eye(n) / n


def linear(rng):
    rows = np.hstack([np.vstack([rng.uniform(0.2, 1, 6), rng.normal(size=(4, 6))]), np.eye(5)])
    rhs, cost = rows @ rng.uniform(0.1, 1, 11), np.r_[rng.normal(size=6), np.zeros(5)]
    best = scipy.optimize.linprog(-cost, A_eq=rows, b_eq=rhs)
    return Program([-6, -5], [np.diag(row) for row in [cost, *rows]], rhs), -best.fun, np.eye(11)


def vertex(rng):
    """The constraints fix the point, so that they span every diagonal."""
    rows, x, cost = rng.normal(size=(4, 4)), rng.uniform(0.5, 2, 4), rng.normal(size=4)
    rows[np.abs(rows) < 0.5] = 0
    rows += 3 * np.eye(4)
    return Program([-4], [np.diag(row) for row in [cost, *rows]], rows @ x), cost @ x, np.diag(x)


def unlimited(rng):
    """Only the objective holds X back."""
    return planted_around(rng, [10], [], more=8)


def least_trace(rng):
    matrix = random_symmetric(rng, [8])
    top = np.linalg.eigvalsh(matrix)[-1]
    return Program([8], [-np.eye(8), matrix], [1]), -1 / top, np.eye(8) / top


LIMITED = [pencil, ellipsoid, hidden_identity, hidden_ellipsoid, fixed_diagonal, theta]
LIMITED += [linear, vertex]
CASES = [(family, False) for family in LIMITED]
CASES += [(family, True) for family in [pencil, fixed_diagonal, unlimited, least_trace]]


def in_other_units(rng, program, digits):
    """The program for X / dd', and d. The largest d, the middle one or the least is 1."""
    exponents = rng.permutation(np.linspace(0, digits, program.matrices.shape[1]))
    d = 10 ** (exponents - digits * rng.choice([0, 0.5, 1]))
    return Program(program.sizes, program.matrices * np.outer(d, d), program.rhs), d


def solve_in_other_units(lowrex, family, given, digits, *options, code=0):
    """Checks the claims of any run, and gives its report with the optimum."""
    rng = np.random.default_rng([len(family.__name__), digits])
    program, optimum, point = family(rng)
    scaled, d = in_other_units(rng, program, digits)
    trace = 3 * (np.diag(point) / d**2).sum()
    folder = solve(lowrex, scaled, *options, *(["--trace", trace] if given else []), code=code)
    report, (_, s, v) = folder.report, folder.factors()
    assert report["status"] != "infeasible" and report["bound"] >= optimum - 1e-8 * abs(optimum)
    assert np.all(s > 0) and np.allclose(v.T @ v, np.eye(len(s)))
    values = program.values(folder.low_rank() * np.outer(d, d))
    misfit = np.linalg.norm(values[1:] - program.rhs) / (1 + np.linalg.norm(program.rhs))
    assert report["infeasibility"] == pytest.approx(misfit, rel=1e-6, abs=1e-11)
    assert report["objective"] == pytest.approx(values[0], rel=1e-9, abs=1e-11)
    if report["feasible"]:
        assert misfit <= 1e-8 and s.sum() <= report["trace"] * (1 + 1e-8)
        assert report["objective"] <= min(report["bound"], optimum + 1e-7 * abs(optimum))

    # What the bound leaves over c'y must pay for the largest eigenvalue of the scaled slack.
    y = np.load(folder / "dual.npy")
    spare = report["bound"] - program.rhs @ y
    shift = spare / trace / d**2 if report["trace_given"] else 0 * d
    slack = program.combine(y) - program.matrices[0] + np.diag(shift)
    assert spare >= -1e-9 * abs(report["bound"])
    assert np.linalg.eigvalsh(slack)[0] >= -1e-9 * np.linalg.norm(slack)
    return report, optimum


@pytest.mark.parametrize("digits", [1, 3, 6, 12])
@pytest.mark.parametrize("family, given", CASES)
def test_the_units_do_not_change_the_optimum(lowrex, family, given, digits):
    report, optimum = solve_in_other_units(lowrex, family, given, digits)
    assert report["status"] == "converged" and report["feasible"] and not report["warnings"]
    assert report["objective"] == pytest.approx(optimum, rel=1e-4)
    assert report["bound"] == pytest.approx(optimum, rel=1.001e-4)


@pytest.mark.parametrize("steps", [1, 20])
@pytest.mark.parametrize("family, given", CASES)
def test_a_run_that_is_cut_short_claims_nothing_false(lowrex, family, given, steps):
    report, _ = solve_in_other_units(lowrex, family, given, 6, "--max-iter", steps, code=None)
    assert report["feasible"] or "no feasible point" in report["warnings"][0]


def two_by_two(d):
    """max 2ab with 2aa + 2ab + 2bb = 1, for b in units of 1 / d."""
    return Program([2], np.array([unit(2, 0, 1), np.eye(2) + 1]) * np.outer([1, d], [1, d]), [1])


@pytest.mark.parametrize("options", [[], ["--trace", 2]])
def test_one_variable_in_millionths(lowrex, options):
    report = solve(lowrex, two_by_two(1e6), *options).report
    assert report["objective"] == pytest.approx(1 / 3, rel=1e-4) and report["infeasibility"] < 1e-8


def test_a_given_trace_is_in_the_users_units(lowrex):
    """It holds aa at 0.1."""
    report = solve(lowrex, two_by_two(1e6), "--trace", 0.1).report
    a = np.sqrt(0.1)
    assert report["objective"] == pytest.approx(a * (np.sqrt(2 - 3 * a * a) - a), rel=1e-4)
    assert report["trace_active"] and "raise --trace" in report["warnings"][0]


def test_a_loose_limit_among_the_constraints_does_not_set_the_units(lowrex):
    matrices = [scipy.linalg.block_diag(matrix, 0) for matrix in two_by_two(1e6).matrices]
    report = solve(lowrex, Program([2, -1], [*matrices, np.eye(3)], [1, 2])).report
    assert report["objective"] == pytest.approx(1 / 3, rel=1e-4) and report["infeasibility"] < 1e-8


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_infeasibility_is_recognised_in_any_units(lowrex, seed, given):
    rng = np.random.default_rng(seed)
    rows = [random_symmetric(rng, [6]), definite(rng, 6)]
    beyond = 1.2 * scipy.linalg.eigh(*rows)[0][-1]
    program = Program([6], [random_symmetric(rng, [6]), *rows], [beyond, 1])
    scaled, d = in_other_units(rng, program, 6)
    trace = (10 / d**2).sum()
    folder = solve(lowrex, scaled, *(["--trace", trace] if given else []), code=1)
    assert folder.report["status"] == "infeasible" and not folder.report["unbounded"]
    y = np.load(folder / "dual.npy")
    shift = np.diag(-given * (program.rhs @ y) / trace / d**2)
    assert program.rhs @ y < 0 <= np.linalg.eigvalsh(program.combine(y) + shift)[0]


@pytest.mark.parametrize("options", [[], ["--trace", 1e14]])
@pytest.mark.parametrize("seed", range(3))
def test_unboundedness_is_recognised_in_any_units(lowrex, seed, options):
    """The first three variables are bounded, and the last two may grow together."""
    rng = np.random.default_rng(seed)
    rows = [scipy.linalg.block_diag(definite(rng, 3), 0, 0), np.diag([0, 0, 0, 1, -1.0])]
    rows[1] += unit(5, 0, 3) + unit(5, 1, 2)
    program = Program([5], [random_symmetric(rng, [5]) + 6 * np.eye(5), *rows], [1, 0.3])
    scaled, d = in_other_units(rng, program, 6)
    folder = solve(lowrex, scaled, *options, code=1)
    assert folder.report["status"] == "infeasible" and folder.report["unbounded"]
    values = program.values(folder.low_rank() * np.outer(d, d))
    assert values[0] > 1e8 * np.abs(values[1:]).max()


@pytest.mark.parametrize("last", [[1, 1e-11 - 1, 1], [0, 1e-20, 1]])
def test_a_direction_that_a_small_coefficient_stops_is_no_ray(lowrex, last):
    """max y with x = y, where the last constraint amounts to small y + z = 1."""
    rows = [[0, 1, 0], [1, -1, 0], last]
    program = Program([-3], [np.diag(row) for row in rows], [0, 1])
    done = lowrex("sdp", program.write(lowrex.cwd / "p.dat-s"), "--max-iter", 50, code=None)
    assert "unbounded" not in done.stderr and "infeasible" not in done.stdout


@pytest.mark.parametrize("bounding", [np.eye(10), np.eye(10) + 0.1])
def test_an_optimum_of_zero_takes_few_steps(lowrex, bounding):
    rng = np.random.default_rng(0)
    x, s = complementary_pair(rng, [10])
    rows = np.array([bounding, *(random_symmetric(rng, [10]) for _ in range(5))])
    scaled, _ = in_other_units(rng, Program([10], [-s, *rows], np.tensordot(rows, x)), 6)
    report = solve(lowrex, scaled, "--max-iter", 1000).report
    assert -1e-8 < report["objective"] <= report["bound"] < 1e-8 and not report["warnings"]


@pytest.mark.parametrize("slack", [0, 1])
@pytest.mark.parametrize("charge", [1e8, 1e12, 1e30])
def test_a_huge_charge_does_not_hide_the_rest_of_the_objective(lowrex, charge, slack):
    objective = random_symmetric(np.random.default_rng(0), [9])
    objective[0, 0] = -charge
    matrices = [scipy.linalg.block_diag(objective, 0), np.diag([1] * 9 + [slack])]
    program = Program([9, -1], matrices, [1])
    report = solve(lowrex, program, "--max-iter", 500).report
    optimum = np.linalg.eigvalsh(objective[1:, 1:])[-1]
    assert report["objective"] == pytest.approx(optimum, rel=1e-4) and not report["warnings"]
    assert report["bound"] == pytest.approx(optimum, rel=1.001e-4)


def test_a_huge_charge_that_must_be_paid(lowrex):
    objective = random_symmetric(np.random.default_rng(0), [8]) - 1e12 * unit(8, 0, 0)
    rows = [np.eye(8), unit(8, 0, 0) - unit(8, 1, 1), unit(8, 1, 1)]
    report = solve(lowrex, Program([8], [objective, *rows], [1, 0, 0.1]), "--max-iter", 500).report
    assert report["objective"] == pytest.approx(-1e11, rel=1e-4)


def test_says_when_a_huge_coefficient_cancels(lowrex):
    program, optimum, _ = theta(np.random.default_rng(0))
    program.matrices[0] += 1e12 * program.matrices[2]
    report = solve(lowrex, program).report
    known_to = float(report["warnings"][0].split("known to about ")[1].split(";")[0])
    assert abs(report["objective"] - optimum) <= known_to


def test_a_huge_weight_under_a_fixed_diagonal_is_overcome_or_told(lowrex):
    """It joins two nodes of a ring of 20, which leaves the Max-Cut relaxation of a ring of 19."""
    weights = sum(unit(20, i, (i + 1) % 20) * (1 if i else -1e12) for i in range(20))
    rows = [np.diag(weights.sum(axis=0)) / 4 - weights / 4, *(unit(20, i, i) for i in range(20))]
    report = solve(lowrex, Program([20], rows, [1] * 20), "--max-iter", 500, code=None).report
    optimum = 19 * (1 + np.cos(np.pi / 19)) / 2
    assert report["objective"] <= report["bound"] and report["bound"] >= optimum - 1e-2
    if report["status"] == "converged" and not report["warnings"]:
        assert [report["objective"], report["bound"]] == pytest.approx([optimum] * 2, rel=2e-4)


@pytest.mark.parametrize("family, given", [(pencil, False), (unlimited, True)])
def test_a_checkpoint_in_other_units_resumes(lowrex, family, given):
    solve_in_other_units(lowrex, family, given, 6, "--checkpoint", "state")
    report, optimum = solve_in_other_units(
        lowrex, family, given, 6, "--resume", "state", "--max-iter", 2
    )
    assert report["objective"] == pytest.approx(optimum, rel=1e-4)


def test_a_checkpoint_of_the_first_release_keeps_its_progress(lowrex):
    """That release scaled no variable, and solved this program to 1e-8."""
    shutil.copy(Path(__file__).with_name("unscaled.checkpoint"), lowrex.cwd / "state")
    report = solve(lowrex, two_by_two(8), "--resume", "state", "--max-iter", 1).report
    assert report["objective"] == pytest.approx(1 / 3, rel=1e-6)
