"""The commands that use a saved fit: predict --interval, apply and rpca --start."""

import csv
from pathlib import Path

import numpy as np
import pytest

RELEASED = Path(__file__).parent.parent / "release/0.1.0"
NOISE = 0.05
COLUMNS = ["=a", *(f"c{j}" for j in range(1, 14))]
ROWS = [f"=r{i}" for i in range(160)]
_random = np.random.default_rng(0)
TRUTH = _random.normal(size=(160, 2)) @ _random.normal(size=(2, 14)) + 3
SEEN = TRUTH + NOISE * _random.normal(size=TRUTH.shape)
SEEN[[3, 152], [5, 0]] += 9
SEEN[_random.random(SEEN.shape) < 0.1] = SEEN[7] = np.nan
SEEN[152, 0] = TRUTH[152, 0] + 9


@pytest.fixture
def write(tmp_path):
    def table(name, rows, columns=range(14), names=COLUMNS):
        lines = [["id", *(names[j] for j in columns)]]
        lines += [[ROWS[i], *(SEEN[i, j] for j in columns)] for i in rows]
        with open(tmp_path / name, "w", newline="") as file:
            csv.writer(file).writerows(lines)
        return name

    return table


@pytest.fixture
def fit(lowrex, write):
    return lowrex.solve("rpca", write("old.csv", range(150)), out="fit")


def applied_rows(fit, out):
    scores = np.array([list(line.values())[1:] for line in out.table("scores.csv")], float)
    return scores @ fit.factors()[2].T + fit.report["offset"]


def test_intervals_cover_the_holes_and_an_empty_row_is_named(lowrex, fit):
    i, j = np.nonzero(np.isnan(SEEN[:150]))
    pairs = "".join(f"{ROWS[a]},{COLUMNS[b]}\n" for a, b in zip(i, j, strict=True)).encode()
    run = lowrex("predict", "fit", "-", "--interval", 0.9, input=pairs)
    value, low, high = np.loadtxt(run.stdout.splitlines(), delimiter=",").T
    assert value == pytest.approx(fit.low_rank()[i, j])
    seen = TRUTH[i, j] + NOISE * np.random.default_rng(1).normal(size=len(i))
    assert 0.83 < ((low <= seen) & (seen <= high)).mean() < 0.97
    assert np.median((high - low)[i == 7]) > 10 * np.median(high - low)
    assert f"14 of {len(i)} pairs rest on no data" in run.stderr and "(=r7, =a)" in run.stderr
    report = lowrex.report("predict", "fit", "-", "--interval", 0.9, input=pairs)
    assert report["unfounded"] == 14 and report["highs"] == list(high)
    for wrong in (0, 1, 90, -1, "nan"):
        assert "--interval" in lowrex("predict", "fit", "-", "--interval", wrong, code=2).stderr


def test_apply_matches_columns_by_name_and_keeps_names_as_text(lowrex, write, fit):
    out = lowrex.solve("apply", "fit", write("new.csv", range(150, 160), range(13, -1, -1)))
    assert np.abs(applied_rows(fit, out) - TRUTH[150:]).max() < 4 * NOISE
    assert [(line["row"], line["column"]) for line in out.table("outliers.csv")] == [
        ("'=r152", "'=a")
    ]
    for file in ("scores.csv", "row_scores.csv"):
        assert [line["id"] for line in out.table(file)] == ["'" + name for name in ROWS[150:]]
    assert out.report["strangest_rows"][0]["id"] == "=r152"


def test_apply_gives_the_fits_own_rows_their_own_scores(lowrex, fit):
    out = lowrex.solve("apply", "fit", "old.csv")
    assert np.abs(applied_rows(fit, out) - fit.low_rank()).max() < NOISE
    own, again = ([float(line["score"]) for line in f.table("row_scores.csv")] for f in (fit, out))
    assert again == pytest.approx(own, rel=0.1, abs=0.2)


def test_triplets_may_lack_columns_and_have_new_ones(lowrex, fit):
    lines = ["user,item,value", "ann,novel,1", *(f"ann,c{j},{SEEN[0, j]}" for j in range(2, 11))]
    data = "\n".join(line for line in lines if "nan" not in line).encode()
    out = lowrex.solve("apply", "fit", "-", "--format=triplets", input=data)
    assert np.abs(applied_rows(fit, out) - TRUTH[0]).max() < 4 * NOISE
    assert 'the first such is "novel"' in out.report["warnings"][0]


def test_wrong_columns_are_refused_by_name(lowrex, write, fit, tmp_path):
    def refusal(*columns):
        return lowrex("apply", "fit", write("new.csv", range(9), *columns), code=1).stderr

    assert 'column "c13" is missing' in refusal(range(13))
    assert '"c3" is missing, and "C3" is extra' in refusal(
        range(14), [name.replace("c3", "C3") for name in COLUMNS]
    )
    assert 'column "c1" is there twice' in refusal([*range(14), 1])
    assert "fit is of another table" in refusal(range(14), [f"x{j}" for j in range(14)])
    (tmp_path / "more.csv").write_text(",".join([*COLUMNS, "more"]) + "\n" + "1.5," * 14 + "2\n")
    assert '"more" is extra' in lowrex("apply", "fit", "more.csv", code=1).stderr
    np.save(tmp_path / "narrow.npy", SEEN[:, 1:])
    assert "13 columns, and the fit has 14" in lowrex("apply", "fit", "narrow.npy", code=1).stderr
    assert "replace the fit" in lowrex("apply", "fit", "old.csv", "--out", "fit/", code=2).stderr


def test_a_start_is_matched_by_id_and_may_be_replaced(lowrex, write, fit):
    later = write("all.csv", range(159, -1, -1), range(13, -1, -1))
    out = lowrex.solve("rpca", later, "--start", "fit", out="fit")
    assert out.report["started"] and out.report["gap"] <= 1e-4
    assert sorted(path.name for path in out.path.iterdir()) == sorted(out.report["files"])
    errors = np.delete(out.low_rank()[::-1, ::-1] - TRUTH, 7, axis=0)
    assert np.sqrt(np.mean(errors**2)) < 0.7 * NOISE
    other = write("other.csv", range(160), range(14), [f"x{j}" for j in range(14)])
    assert "another table" in lowrex("rpca", other, "--start", "fit", code=1).stderr
    run = lowrex("rpca", later, "--start", "fit", "--checkpoint", "state", code=2)
    assert "cannot be combined with a checkpoint" in run.stderr


def test_missing_and_damaged_files_are_named(lowrex, fit):
    posterior = np.load(fit / "posterior.npy")
    asked = "predict", "fit", "-", "--interval", 0.9
    for damaged, message in [(posterior[:-500], "damaged"), (posterior + 1, "has version 2")]:
        np.save(fit / "posterior.npy", damaged)
        assert message in lowrex(*asked, input=b"=r149,c13\n", code=1).stderr
    (fit / "posterior.npy").unlink()
    assert "posterior.npy is missing" in lowrex("predict", "fit", "-", input=b"=r1,c1\n").stderr
    np.save(fit / "row_terms.npy", np.ones((3, 6)))
    assert "row_terms.npy: the file is damaged" in lowrex("apply", "fit", "old.csv", code=1).stderr


def test_a_released_folder_serves_as_far_as_it_has_the_facts(lowrex):
    fit, matrix = lowrex.load(RELEASED / "rpca"), RELEASED / "noisy.mtx"
    out = lowrex.solve("apply", fit.path, matrix)
    assert np.abs(applied_rows(fit, out) - fit.low_rank()).max() < 0.05
    own, again = ({(e["row"], e["column"]) for e in f.table("outliers.csv")} for f in (fit, out))
    assert len(own ^ again) <= 1
    run = lowrex("predict", fit.path, "-", "--interval", 0.9, input=b"1,1\n")
    assert "no posterior" in run.stderr
    assert lowrex.report("rpca", matrix, "--start", fit.path, "--model", "plain")["started"]
    assert "it is of the plain model" in lowrex("rpca", matrix, "--start", fit.path).stderr
