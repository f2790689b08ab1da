"""The sync command, checked from its files with dense LAPACK."""

import numpy as np
import pytest


def measurements(seed, n, noise, density=1.0):
    """A noisy z z* on a ring and on a share of the other pairs, and the angles of z."""
    random = np.random.default_rng(seed)
    angles = random.uniform(-np.pi, np.pi, n)
    weights = random.uniform(0.5, 2, (n, n)) * (
        (random.random((n, n)) < density) | np.eye(n, k=1, dtype=bool)
    )
    errors = noise * random.normal(size=(n, n))
    upper = np.triu(weights * np.exp(1j * (angles[:, None] - angles + errors)), 1)
    return upper + upper.conj().T, angles


def solve(lowrex, m, *options, **keywords):
    np.save(lowrex.cwd / "m.npy", m)
    return lowrex.solve("sync", "m.npy", "--save-dual", *options, **keywords)


def phases(out):
    return np.exp(1j * np.array([float(line["angle"]) for line in out.table("phases.csv")]))


def assert_files_bear_out_the_report(out, m):
    report, z = out.report, phases(out)
    rounding = 1e-12 * np.abs(m).sum()
    x, y = out.low_rank(), np.load(out / "dual.npy")
    bound = -y.sum() - len(m) * np.linalg.eigvalsh(m - np.diag(y))[-1]
    assert np.diag(x) == pytest.approx(1, abs=1e-12)
    assert -np.vdot(m, x).real == pytest.approx(report["objective"], abs=rounding)
    assert report["bound"] <= bound + rounding
    assert -np.vdot(z, m @ z).real == pytest.approx(report["phases_objective"], abs=rounding)
    misfits = np.abs(m) * np.abs(z[:, None] - np.exp(1j * np.angle(m)) * z) ** 2
    assert np.triu(misfits, 1).sum() == pytest.approx(report["misfit"], abs=rounding)
    assert 0 <= report["misfit_bound"] <= report["misfit"]
    if report["rank_one"]:
        assert report["rank"] == 1 and np.abs(x - np.outer(z, z.conj())).max() < 1e-9
        assert report["phases_objective"] - bound <= 1e-10 * abs(bound) + rounding


@pytest.mark.parametrize(
    ("n", "noise", "density"), [(30, 0.8, 1), (400, 1.2, 1), (300, 0.1, 0.003)]
)
def test_moderate_noise_gives_phases_that_are_proved_optimal(lowrex, n, noise, density):
    m, _ = measurements(0, n, noise, density)
    out = solve(lowrex, m + np.diag(np.arange(n) % 3))
    assert out.report["rank_one"]
    assert_files_bear_out_the_report(out, m + np.diag(np.arange(n) % 3))


def test_exact_measurements_give_the_angles_of_each_component(lowrex):
    m, angles = measurements(1, 150, 0, 0.01)
    m[:100, 100:] = m[100:, :100] = m[149] = m[:, 149] = 0
    out = solve(lowrex, m)
    angles -= angles[[0] * 100 + [100] * 49 + [149]]
    assert np.abs(phases(out) - np.exp(1j * angles)).max() < 1e-9
    assert out.report["rank_one"] and out.report["components"] == 3
    assert "3 separate groups" in out.report["warnings"][0]


@pytest.mark.parametrize("density", [1, 0.05])
def test_pure_noise_is_not_called_optimal(lowrex, density):
    m, _ = measurements(2, 100, 50, density)
    out = solve(lowrex, m)
    assert_files_bear_out_the_report(out, m)
    assert out.report["rank"] > 1 and not out.report["rank_one"]
    z = phases(out)
    assert np.abs((z.conj() * (m @ z)).imag).max() < 1e-5, "the phases are not stationary"


def test_a_frustrated_ring_shares_its_twist_equally(lowrex):
    n, twist = 200, 2.5
    m = np.roll(np.eye(n), 1, 0).astype(complex)
    m[1, 0] = np.exp(1j * twist)
    out = solve(lowrex, m + m.conj().T)
    assert out.report["misfit"] == pytest.approx(2 * n * (1 - np.cos(twist / n)), rel=1e-9)
    assert out.report["rank_one"]


def test_real_and_empty_matrices(lowrex):
    signs = np.array([1.0, -1, -1, 1])
    assert phases(solve(lowrex, np.outer(signs, signs))) == pytest.approx(signs)
    assert solve(lowrex, np.zeros((3, 3))).report["objective"] == 0


def test_a_limit_still_gives_phases_and_a_bound(lowrex):
    m, _ = measurements(3, 100, 50)
    out = solve(lowrex, m, "--max-iter", 2, code=3)
    assert_files_bear_out_the_report(out, m)
    assert (out.report["status"], out.report["iterations"]) == ("iteration_limit", 2)


def test_the_penalised_form_finds_the_planted_angles(lowrex):
    m, angles = measurements(4, 40, 0.2)
    out = solve(lowrex, m, "--penalty", 30)
    x = out.low_rank()
    objective = -np.vdot(m, x).real + 30 * np.linalg.norm(np.diag(x) - 1)
    assert objective == pytest.approx(out.report["objective"], rel=1e-9)
    assert np.abs(phases(out) - np.exp(1j * (angles - angles[0]))).max() < 0.2


def test_a_matrix_that_is_not_hermitian_is_refused(lowrex, tmp_path):
    np.save(tmp_path / "m.npy", np.array([[0, 1j], [1j, 0]]))
    assert "m.npy: the matrix is not Hermitian" in lowrex("sync", "m.npy", code=1).stderr


def test_exact_measurements_around_a_hub_need_no_eigenvalue(lowrex):
    m, angles = measurements(5, 300, 0, 0.05)
    m[0, 1:] = np.exp(1j * (angles[0] - angles[1:]))
    m[1:, 0] = m[0, 1:].conj()
    out = solve(lowrex, m)
    assert_files_bear_out_the_report(out, m)
    assert np.abs(phases(out) - np.exp(1j * (angles - angles[0]))).max() < 1e-9
    assert out.report["rank_one"] and out.report["matvecs"] == 0


def test_huge_weights_do_not_hide_the_others(lowrex):
    """From 1e5 on, a weight holds its pair of angles as well as any larger one."""
    misfits = []
    for weight in (1e5, 1e14):
        m, _ = measurements(6, 150, 0.3, 0.1)
        for i in range(0, 150, 5):
            m[i, i + 1] *= weight
            m[i + 1, i] *= weight
        out = solve(lowrex, m)
        assert_files_bear_out_the_report(out, m)
        misfits.append(out.report["misfit"])
    assert misfits[1] == pytest.approx(misfits[0], rel=1e-4)


def test_a_huge_weight_does_not_make_noise_optimal(lowrex):
    m, _ = measurements(2, 100, 50, 0.05)
    m[0, 1] *= 1e15
    m[1, 0] *= 1e15
    assert not solve(lowrex, m).report["rank_one"]
