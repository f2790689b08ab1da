"""Withheld readings of three sensor networks, whose rows are in time order."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from measure import Bench, Row, Run, public_data
from numpy.typing import NDArray
from withheld import Values, rmse

GROSS_SHARE, GROSS_SIZE = 0.02, 10  # the size is in standard deviations of the column
SCORED_MONTHS = ("03", "06", "09", "12")


def beijing(name: str) -> tuple[NDArray[np.str_], Values]:
    path = public_data(f"sensors/pm25_{name}.csv.gz")
    times = np.loadtxt(path, str, delimiter=",", skiprows=1, usecols=0)
    return times, np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1:]


def networks() -> Iterator[tuple[str, Values, Values]]:
    """The name, the table with its holes, and the truth where it is scored."""
    (times, given), (_, truth) = beijing("missing"), beijing("ground")
    scored = np.isnan(given) & np.array([[stamp[5:7] in SCORED_MONTHS] for stamp in times])
    yield "Beijing PM2.5", given, np.where(scored, truth, np.nan)
    for city in ("Birmingham", "Hangzhou"):
        arrays = np.load(public_data(f"sensors/{city.lower()}.npz"))
        for pattern in ("scattered", "outages"):
            values, holes = arrays["values"].astype(float), arrays[pattern].astype(bool)
            given, truth = np.where(holes, np.nan, values), np.where(holes, values, np.nan)
            yield f"{city}, {pattern}", given, truth


def with_gross_errors(table: Values) -> Values:
    random = np.random.default_rng(1)
    wrong = random.random(table.shape) < GROSS_SHARE
    sizes: Values = random.uniform(-GROSS_SIZE, GROSS_SIZE, table.shape) * np.nanstd(table, axis=0)
    return table + wrong * sizes


def race(bench: Bench, name: str, given: Values, truth: Values) -> list[Row]:
    np.save(bench.work / "sensors.npy", given)

    def impute(*options: str) -> Run:
        run = bench.lowrex("impute", "sensors.npy", *options, "--out", "filled")
        return Run(
            run.seconds, run.peak_bytes, {"table": np.load(bench.work / "filled/filled.npy")}
        )

    def interpolate() -> Run:
        started, rows = time.perf_counter(), np.arange(len(given))
        table = np.transpose(
            [np.interp(rows, rows[~np.isnan(c)], c[~np.isnan(c)]) for c in given.T]
        )
        return Run(time.perf_counter() - started, 2 * table.nbytes, {"table": table})

    def judge(run: Run) -> str:
        errors = (run.report.pop("table") - truth)[~np.isnan(truth)]
        return f"RMSE {rmse(errors):.1f}, MAE {np.abs(errors).mean():.1f}"

    ours = bench.row(f"lowrex --ordered, {name}", partial(impute, "--ordered"), judge)
    ours.baseline = True
    return [
        ours,
        bench.row(f"lowrex, {name}", impute, judge),
        bench.row(f"linear interpolation, {name}", interpolate, judge),
    ]


def sensors(bench: Bench) -> list[Row]:
    """Sensor tables, clean and with 2% gross errors: the error of the filled holes"""
    rows = []
    for name, given, truth in networks():
        rows += race(bench, name, given, truth)
        rows += race(bench, f"{name} with errors", with_gross_errors(given), truth)
    return rows
