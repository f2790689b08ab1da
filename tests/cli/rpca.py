"""What rpca writes and reports. tests/rpca has the numerical cases."""

import csv
import gzip
import os

import numpy as np
import pytest
import scipy.io
import scipy.sparse

KEYS = """format status objective bound gap bound_check rank iterations projections
truncated_projections matvecs seconds penalty offset refit rows columns observed outliers
index_base warnings files""".split()  # noqa: SIM905


def rank_one(rows=30, columns=24):
    random = np.random.default_rng(1)
    return np.outer(random.uniform(1, 2, rows), random.uniform(1, 2, columns))


def write_triplets(path, matrix, rows, columns):
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["user", "item", "rating"])
        writer.writerows((rows[i], columns[j], value) for (i, j), value in np.ndenumerate(matrix))


def outliers_of(folder):
    return {(line["row"], line["column"]): line for line in folder.table("outliers.csv")}


@pytest.mark.parametrize(("name", "base"), [("m.npy", 0), ("m.csv", 0), ("m.mtx", 1)])
def test_the_report_and_the_files_agree(lowrex, tmp_path, name, base):
    truth = rank_one()
    matrix = truth.copy()
    matrix[3, 5], matrix[29, 0] = 40.25, -17
    np.save(tmp_path / "m.npy", matrix)
    np.savetxt(tmp_path / "m.csv", matrix, delimiter=",")
    scipy.io.mmwrite(str(tmp_path / "m.mtx"), scipy.sparse.coo_matrix(matrix))
    run = lowrex("rpca", name, "--out", "out", "--json", "--tol", 1e-8)
    folder, report = lowrex.load("out"), run.report
    assert report == folder.report and set(KEYS) <= set(report) and run.stderr == ""
    assert set(report["seconds"]) == {"read", "solve", "write"}
    assert sorted(report["files"]) == sorted(os.listdir(folder.path))
    assert not (folder / "rows.txt").exists()
    expected = {"format": 1, "status": "converged", "rank": 1, "rows": 30, "columns": 24}
    expected |= {"observed": 720, "outliers": 2, "index_base": base, "offset": 0}
    assert {key: report[key] for key in expected} == expected
    assert folder.low_rank() == pytest.approx(truth, abs=1e-5)
    outliers = outliers_of(folder)
    assert set(outliers) == {(f"{3 + base}", f"{5 + base}"), (f"{29 + base}", f"{base}")}
    line = outliers[f"{3 + base}", f"{5 + base}"]
    assert line["value"] == "40.25" and float(line["fitted"]) == pytest.approx(truth[3, 5], 1e-5)


def test_outlier_values_come_back_to_the_last_bit(lowrex, tmp_path):
    random = np.random.default_rng(2)
    powers = 10.0 ** np.arange(-8, 18)
    values = np.concatenate(
        [
            random.choice([-1, 1], 6000) * 10 ** random.uniform(-9, 19, 6000),
            np.round(random.uniform(1, 100, 500), 2),
            *(powers, np.nextafter(powers, 0), np.nextafter(powers, np.inf), 2.0 ** np.arange(60)),
        ]
    )
    matrix = np.zeros(200 * 200)
    matrix[random.choice(matrix.size, len(values), replace=False)] = values
    matrix = matrix.reshape(200, 200)
    np.save(tmp_path / "m.npy", matrix)
    folder = lowrex.solve("rpca", "m.npy", "--penalty", 1e3)
    lines = folder.table("outliers.csv")
    assert len(lines) == np.sum(abs(matrix) > folder.report["outlier_threshold"]) > 1000
    for line in lines:
        value = matrix[int(line["row"]), int(line["column"])]
        assert float(line["value"]) == value
        assert len(repr(float(value))) > 6 or len(line["value"]) <= 8 or value >= 1e8


def test_ids_come_back_and_are_never_formulas(lowrex, tmp_path):
    plain = ["-3", "+4", "007", "-1.5e3", "a,b", 'say "hi"', "Zoë", "x;=1", "'tis", "a=b", "c\td"]
    formulas = ["=1+1", "+cmd", "-2+3", "@SUM(A1)", "'=A1", "-inf", '=F("a","b")']
    rows = plain + formulas + [f"user{i}" for i in range(12)]
    columns = [str(10 * j) for j in range(30)]
    write_triplets(tmp_path / "m.csv", rank_one(30, 30) + 50 * np.eye(30), rows, columns)
    folder = lowrex.solve("rpca", "m.csv", "--tol", 1e-8)
    assert sorted(folder.ids("rows.txt")) == sorted(rows)
    assert sorted(folder.ids("columns.txt")) == sorted(columns)
    guarded = ["'" + row if row in formulas else row for row in rows]
    assert set(outliers_of(folder)) == set(zip(guarded, columns, strict=True))
    text = (folder / "outliers.csv").read_text()
    assert text.startswith("row,column,value,fitted\n") and "\n-3,0," in text and '"x;=1"' in text


def test_psd_triplets_share_one_set_of_ids(lowrex, tmp_path):
    x = np.linspace(1, 2, 12)
    names = [f"n{i}" for i in range(12)]
    write_triplets(tmp_path / "m.csv", np.outer(x, x[::-1]), names, names[::-1])
    folder = lowrex.solve("rpca", "m.csv", "--psd", "--tol", 1e-8)
    assert folder.ids("rows.txt") == folder.ids("columns.txt")
    x = x[[names.index(name) for name in folder.ids("rows.txt")]]
    assert folder.low_rank() == pytest.approx(np.outer(x, x), abs=1e-5)


@pytest.mark.parametrize("form", ["C", "F", "sparse"])
def test_a_refitted_folder_still_gives_objective_and_bound(lowrex, tmp_path, form):
    random = np.random.default_rng(3)
    matrix = rank_one() + 0.1 * random.normal(size=(30, 24))
    seen = random.random(matrix.shape) < 0.7
    if form == "sparse":
        name = "m.mtx"
        scipy.io.mmwrite(str(tmp_path / name), scipy.sparse.coo_matrix(matrix * seen))
    else:
        name = "m.npy"
        np.save(tmp_path / name, np.asarray(np.where(seen, matrix, np.nan), order=form))
    folder = lowrex.solve("rpca", name, "--refit", "always", "--save-dual", "--center")
    report = folder.report
    assert report["refit"] and report["offset"] == pytest.approx(np.median(matrix[seen]), 1e-2)
    centred, mu = (matrix - report["offset"]) * seen, report["penalty"]
    misfit = abs(folder.low_rank("convex_") - centred)[seen].sum()
    assert report["objective"] == pytest.approx(mu * folder.factors("convex_")[1].sum() + misfit)
    if form == "sparse":
        dual = scipy.io.mmread(str(folder / "dual.mtx")).toarray()
    else:
        dual = np.load(folder / "dual.npy")
    bound = -np.sum(dual * centred) * min(1, mu / np.linalg.norm(dual, 2))
    assert report["bound"] == pytest.approx(bound, 1e-5) and not dual[~seen].any()


@pytest.mark.parametrize("options", [[], ["--center"]])
def test_the_error_against_a_truth_is_that_of_the_whole_fit(lowrex, options):
    truth = lowrex.solve("generate", "rpca", "--rows=50", "--columns=40", "--rank=2", "--noise=.3")
    folder = lowrex.solve("rpca", "out/matrix.npy", "--truth", "out", *options, out="fit")
    expected = truth.low_rank("truth_")
    distance = np.linalg.norm(folder.low_rank() + folder.report["offset"] - expected)
    assert folder.report["error"] == pytest.approx(distance / np.linalg.norm(expected), 1e-9)


def test_a_truth_of_another_size_is_refused(lowrex, tmp_path):
    lowrex("generate", "rpca", "--out", "planted")
    np.save(tmp_path / "m.npy", rank_one())
    run = lowrex("rpca", "m.npy", "--truth", "planted", code=1)
    assert "planted/truth_U.npy: is 200 x 5, where 30 x 5 would fit" in run.stderr


def test_warnings_reach_stderr_and_the_report(lowrex):
    matrix = rank_one()
    matrix[7] = -999
    text = "\n".join(" ".join(map(str, row)) for row in matrix)
    run = lowrex("rpca", "-", "--missing", -999, "--json", input=gzip.compress(text.encode()))
    warnings = run.report["warnings"]
    assert run.report["observed"] == 29 * 24 and any("7" in warning for warning in warnings)
    assert run.stderr == "".join(f"lowrex: warning: {warning}\n" for warning in warnings)


@pytest.mark.parametrize(
    ("limit", "status"),
    [
        ("--max-iter=2", "iteration_limit"),
        ("--time-limit=1e-9", "time_limit"),
        ("--max-rank=1", "rank_limit"),
    ],
)
def test_a_limit_exits_3_with_the_best_point(lowrex, limit, status):
    lowrex("generate", "rpca", "--rows", 60, "--rank", 3, "--out", "planted")
    run = lowrex("rpca", "planted/matrix.npy", limit, "--out", "out", code=3)
    folder = lowrex.load("out")
    assert folder.report["status"] == status and status in run.stdout
    assert folder.report["bound"] < folder.report["objective"]
    assert folder.factors()[0].shape == (60, folder.report["rank"])


@pytest.mark.parametrize(
    ("matrix", "message"),
    [(np.eye(3) * 1j, "complex"), (np.diag([1, np.inf]), "inf"), (np.full((3, 3), np.nan), "")],
)
def test_a_matrix_that_cannot_be_fitted_is_named(lowrex, tmp_path, matrix, message):
    np.save(tmp_path / "m.npy", matrix)
    run = lowrex("rpca", "m.npy", "--out", "out", code=1)
    assert "m.npy" in run.stderr and message in run.stderr.lower()
    assert os.listdir(tmp_path) == ["m.npy"]
