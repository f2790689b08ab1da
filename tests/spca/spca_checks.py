"""Recomputes what "lowrex spca" reports from its files, with dense LAPACK."""

import numpy as np
import pytest


def factor_samples(seed, rows, columns, factors=4, width=12):
    """Noise, plus a few factors on overlapping groups of variables, far from centred."""
    random = np.random.default_rng(seed)
    samples = random.normal(size=(rows, columns))
    for _ in range(factors):
        group = random.choice(columns, min(width, columns), replace=False)
        samples[:, group] += np.outer(random.normal(size=rows), random.normal(size=len(group)))
    return samples + 10 * random.normal(size=columns)


def loadings_of(folder):
    """Variables x components."""
    lines = folder.table("loadings.csv")
    return np.array([[float(cell) for cell in list(line.values())[1:]] for line in lines])


def convex_points(folder):
    """V, s and Y of each component."""
    v, s, y = (np.load(folder / f"{name}.npy") for name in ("V", "s", "dual"))
    yield v, s, y
    later = folder.report["components"][1:]
    if later:
        v, s, y = (np.load(folder / f"later_{name}.npy") for name in ("V", "s", "dual"))
        cuts = np.cumsum([component["rank"] for component in later])[:-1]
        yield from zip(
            np.split(v, cuts, axis=1), np.split(s, cuts), np.split(y, len(later)), strict=True
        )


def check_certificate(m, component, point, tol, rounding):
    v, s, y = point
    x, weight = (v * s) @ v.T, component["lambda"]
    rounding += 1e-13 * weight
    assert s.min() > 0 and np.trace(x) == pytest.approx(1, abs=1e-9)
    assert np.abs(y).max() <= 1 and np.abs(y - y.T).max() <= 1e-9
    objective = weight * np.abs(x).sum() - np.vdot(m, x)
    bound = np.linalg.eigvalsh(weight * y - m)[0]
    size = max(abs(objective), abs(bound))
    assert component["objective"] == pytest.approx(objective, rel=1e-9, abs=rounding)
    assert component["bound"] <= bound + rounding
    if component["status"] == "converged":
        assert component["gap"] <= tol
        assert objective - component["bound"] <= tol * size + rounding


def check_result(m, folder, tol=1e-4):
    """The folder was written with --save-dual, for the covariance m."""
    report, loadings = folder.report, loadings_of(folder)
    components = report["components"]
    rounding = 1e-11 * np.abs(m).max()
    assert loadings.shape == (len(m), len(components))
    assert report["total_variance"] == pytest.approx(np.trace(m), abs=len(m) * rounding)
    for key in ("objective", "bound", "gap", "lambda", "rank"):
        assert report[key] == components[0][key]
    if report["status"] == "converged":
        assert all(component["status"] == "converged" for component in components)
    deflated = m
    for c, (component, point) in enumerate(zip(components, convex_points(folder), strict=True)):
        check_certificate(deflated, component, point, tol, rounding)
        x, support = loadings[:, c], report["support"][c]
        assert list(np.flatnonzero(x)) == support and len(support) == component["nonzeros"]
        assert x @ x == pytest.approx(1) and x.max() >= -x.min()
        assert report["explained_variance"][c] == pytest.approx(x @ m @ x, rel=1e-9, abs=rounding)
        best = np.linalg.eigvalsh(deflated[np.ix_(support, support)])[-1]
        assert x @ deflated @ x == pytest.approx(best, rel=1e-9, abs=rounding)
        assert best <= component["variance_bound"] + rounding + 1e-13 * component["lambda"]
        q = np.linalg.qr(loadings[:, : c + 1])[0]
        added = q[:, c] @ m @ q[:, c]
        assert component["added_variance"] == pytest.approx(added, rel=1e-7, abs=rounding)
        half = m - q @ (q.T @ m)
        deflated = half - (half @ q) @ q.T
