"""Strange rows of public tables, against their labels."""

from collections.abc import Callable

import numpy as np
from measure import Bench, Row, Run, public_data
from scipy.stats import rankdata
from withheld import Values

SETS = ("cardio", "mnist", "musk", "pendigits", "satellite", "satimage-2", "shuttle")


def roc_auc(labels: Values, scores: Values) -> float:
    strange = labels == 1
    return float((rankdata(scores)[strange].mean() - (strange.sum() + 1) / 2) / (~strange).sum())


def race(bench: Bench, name: str) -> dict[str, Row]:
    data, fit = np.load(public_data(f"outliers/{name}.npz")), bench.work / "fit"
    table = data["X"].astype(float)
    np.save(bench.work / "table.npy", table)

    def row(title: str, once: Callable[[], Run], scores: Callable[[], Values]) -> Row:
        def judge(run: Run) -> str:
            run.report["auc"] = roc_auc(data["y"], scores())
            return f"ROC-AUC {run.report['auc']:.3f}"

        return bench.row(f"{title}, {name}", once, judge)

    def residual_norms() -> Values:
        u, s, v = (np.load(fit / f"{factor}.npy") for factor in ("U", "s", "V"))
        norms: Values = np.linalg.norm(table - (u * s) @ v.T, axis=1)
        return norms

    contestants = {
        "lowrex": (
            lambda: bench.lowrex("rpca", "table.npy", "--out", fit),
            lambda: np.loadtxt(fit / "row_scores.csv", delimiter=",", skiprows=1, usecols=1),
        ),
        "IsolationForest": (
            lambda: bench.peer("isolation_forest", "table.npy", "scores.npy"),
            lambda: np.load(bench.work / "scores.npy"),
        ),
        "the plain model's residual norm": (
            lambda: bench.lowrex("rpca", "table.npy", "--model", "plain", "--out", fit),
            residual_norms,
        ),
    }
    return {title: row(title, *steps) for title, steps in contestants.items()}


def mean_row(title: str, rows: list[Row]) -> Row:
    if not all(row.runs for row in rows):
        return Row(f"{title}, all sets", note="no result")
    peak = max(row.runs[0].peak_bytes for row in rows)
    mean = np.mean([row.runs[0].report["auc"] for row in rows])
    total = Run(sum(row.median for row in rows), peak, {})
    return Row(f"{title}, all sets", [total], f"mean ROC-AUC {mean:.3f}")


def outliers(bench: Bench) -> list[Row]:
    """Strange rows of seven labelled tables: ROC-AUC of the row scores"""
    races = [race(bench, name) for name in SETS]
    races.append({title: mean_row(title, [rows[title] for rows in races]) for title in races[0]})
    for rows in races:
        rows["lowrex"].baseline = True
    return [row for rows in races for row in rows.values()]
