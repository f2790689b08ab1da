"""Scores of rows and columns, on planted tables whose first lines are the strange ones."""

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import scipy.stats

NOISE = 0.1
KINDS = ("broken", "gross", "group", "far")


def planted(kind, rows, columns, rank=3, noise=NOISE, seed=1):
    random = np.random.default_rng(seed)
    u, v = random.normal(size=(rows, rank)), random.normal(size=(rank, columns)) / rank**0.5
    count = {"group": rows // 10, "none": 0}.get(kind, rows // 40 + 1)
    errors = noise * random.normal(size=(rows, columns))
    if kind == "broken":
        errors[:count] += 3 * NOISE * random.normal(size=(count, columns))
    elif kind == "gross":
        errors[np.arange(count), np.arange(count)] += 30 * NOISE
    elif kind == "group":  # so tight that it is nearer to the centre than most rows
        u[:count] *= 0.1
        errors[:count] += 0.7 * random.normal(size=columns)
    elif kind == "far":
        u[:count] *= (rank**0.5 + 4) / np.linalg.norm(u[:count], axis=1, keepdims=True)
    return u @ v + errors, np.arange(rows) < count


def in_units(table):
    random = np.random.default_rng(2)
    return (table + random.normal(0, 3, table.shape[1])) * np.logspace(-4, 4, table.shape[1])


def roc_auc(strange, scores):
    return np.mean(scores[strange, None] > scores[~strange])


def scores_of(out, side="row", field="score"):
    return np.array([float(line[field]) for line in out.table(f"{side}_scores.csv")])


@pytest.fixture
def solve(lowrex, tmp_path):
    def run(table, *options):
        np.save(tmp_path / "m.npy", table)
        return lowrex.solve("rpca", "m.npy", *options)

    return run


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("case", ["units", "wide", "plain", "exact"])
def test_strange_rows_come_first(solve, kind, case):
    shape = (50, 120) if case == "wide" else (160, 24)
    table, strange = planted(kind, *shape, noise=0 if case == "exact" else NOISE)
    if case == "units":
        table = in_units(table)
        table[10:][np.random.default_rng(3).random(table[10:].shape) < 0.1] = np.nan
    scores = scores_of(solve(table, "--model", "plain" if case == "plain" else "auto"))
    assert roc_auc(strange, scores) >= 0.99 and np.median(scores[strange]) > 4
    assert np.median(scores[~strange]) < 1.3 and np.quantile(scores[~strange], 0.95) < 4


@pytest.mark.parametrize("kind", KINDS)
def test_strange_columns_come_first(solve, kind):
    table, strange = planted(kind, 50, 150)
    assert roc_auc(strange, scores_of(solve(table.T), "column")) >= 0.99


def test_a_group_that_the_fit_has_absorbed_shows_in_its_leverage(solve):
    table, strange = planted("group", 400, 40, rank=8)
    out = solve(table)
    assert np.abs(out.low_rank() - table)[strange].mean() < NOISE
    assert roc_auc(strange, scores_of(out, field="leverage")) >= 0.999
    assert scores_of(out, field="residual")[strange].max() < 4


def test_a_broken_row_shows_though_every_row_has_gross_errors(solve):
    table, strange = planted("broken", 120, 60)
    random = np.random.default_rng(4)
    table += (random.random(table.shape) < 0.05) * random.uniform(-10, 10, table.shape)
    assert roc_auc(strange, scores_of(solve(table))) >= 0.99


@pytest.mark.parametrize("kind", ["gross", "group"])
def test_neither_its_unit_nor_its_level_makes_a_column_strange(solve, kind):
    table, strange = planted(kind, 30, 200)
    table = in_units(table.T)
    table[:, -1], table[:, -2] = 7, 0
    table[:, -3] += 1e6 * table[:, -3].std()
    out = solve(table)
    scores = scores_of(out, "column")
    assert roc_auc(strange, scores) == 1 and scores[-3:].max() < 3
    assert np.median(scores_of(out)) < 1.3


@pytest.mark.parametrize("model", ["balanced", "plain"])
def test_no_line_is_strange_for_its_length(lowrex, tmp_path, model):
    random = np.random.default_rng(5)
    table = planted("none", 400, 120, rank=2)[0] + 5
    seen = random.random(table.shape) < 0.15 * random.lognormal(0, 1.2, (400, 1))
    seen[0] = seen[:, 0] = False
    scipy.io.mmwrite(str(tmp_path / "m.mtx"), scipy.sparse.coo_matrix(table * seen))
    out = lowrex.solve("rpca", "m.mtx", "--model", model)
    scores, lengths = scores_of(out), seen.sum(1)
    assert (scores_of(out, field="observed") == lengths).all()
    assert (scores_of(out, "column", "observed") == seen.sum(0)).all()
    assert scores[0] == scores_of(out, "column")[0] == 0
    assert abs(scipy.stats.spearmanr(lengths, scores)[0]) < 0.25
    for chosen in ((lengths > 0) & (lengths < 5), lengths > 100):
        assert np.median(scores[chosen]) < 1.6 and np.quantile(scores[chosen], 0.9) < 4


def test_new_rows_are_not_strange_for_being_new_to_a_wide_table(lowrex, solve, tmp_path):
    table, strange = planted("broken", 80, 200)
    solve(table[40:])
    np.save(tmp_path / "new.npy", table[:40])
    scores = scores_of(lowrex.solve("apply", "out", "new.npy", out="new"))
    assert np.median(scores) < 2 and scores[strange[:40]].min() > 10


def test_each_block_is_judged_by_itself(solve):
    (first, broken), (second, far) = planted("broken", 150, 20, 2), planted("far", 50, 20, seed=2)
    table = np.full((200, 40), np.nan)
    table[:150, :20], table[150:, 20:] = first, 1000 * second + 5000
    out = solve(table)
    assert out.report["blocks"] == 2 and roc_auc(np.r_[broken, far], scores_of(out)) >= 0.99
    assert np.median(scores_of(out)[150:]) < 1.3


@pytest.mark.parametrize(
    "table",
    [np.zeros((5, 4)), np.ones((5, 4)), np.ones((1, 1)), np.outer(range(12), range(1, 13)) * 1e150],
)
def test_a_table_without_noise_has_nothing_strange(solve, table):
    out = solve(table)
    assert max(*scores_of(out), *scores_of(out, "column")) < 2


def test_a_fit_of_rank_0_leaves_only_residuals(solve):
    table = np.random.default_rng(6).normal(size=(60, 10))
    table[7, 3] = 20
    out = solve(table, "--penalty", 1000)
    assert out.report["rank"] == 0 and not scores_of(out, field="leverage").any()
    assert [out.report["strangest_rows"][0][key] for key in ("id", "blame")] == [7, [3]]


def test_a_group_is_blamed_on_the_columns_in_which_it_differs(solve):
    """The squared loss makes the fit absorb them."""
    table = planted("none", 300, 20)[0]
    table[:30, [4, 9]] += 2
    lines = solve(table, "--loss", "squared").table("row_scores.csv")[:30]
    assert all(float(line["leverage"]) > max(float(line["residual"]), 4) for line in lines)
    assert all({line["blame_1"], line["blame_2"]} == {"4", "9"} for line in lines)


def test_the_files_the_report_and_the_summary_give_names(lowrex, tmp_path):
    table = planted("none", 80, 12)[0]
    table[5, 2] += 9
    table[40, 7] -= 4
    rows, columns = [f"r{i}" for i in range(80)], [f"c{j}" for j in range(12)]
    rows[5], rows[40], columns[2] = "=1+1", "\x1b[2J" + "é" * 50, "=cmd"
    lines = [
        ["id", *columns],
        *([name, *map(str, row)] for name, row in zip(rows, table, strict=True)),
    ]
    (tmp_path / "t.csv").write_text("".join(",".join(line) + "\n" for line in lines), "utf-8")
    run = lowrex("rpca", "t.csv", "--out", "out")
    out, said = lowrex.load("out"), run.stdout + run.stderr

    listed = out.table("row_scores.csv")
    assert list(listed[0])[:2] == ["id", "score"]
    assert [line["id"] for line in listed] == [*rows[:5], "'=1+1", *rows[6:]]
    assert [line["id"] for line in out.table("column_scores.csv")] == [
        "c0",
        "c1",
        "'=cmd",
        *columns[3:],
    ]
    assert [listed[5][f"blame_{k}"] for k in (1, 2, 3)] == ["'=cmd", "", ""]
    parts = (scores_of(out, field=field) for field in ("residual", "leverage"))
    assert np.allclose(np.hypot(*parts), scores_of(out))

    report = out.report
    assert [row["score"] for row in report["strangest_rows"]] == sorted(scores_of(out))[:-11:-1]
    assert [(row["id"], row["blame"]) for row in report["strangest_rows"][:2]] == [
        ("=1+1", ["=cmd"]),
        (rows[40], ["c7"]),
    ]
    assert report["strangest_columns"][0]["id"] == "=cmd"
    worst = report["strangest_entries"][0]
    assert (worst["row"], worst["column"], worst["value"]) == ("=1+1", "=cmd", table[5, 2])
    assert worst["value"] - worst["fitted"] == pytest.approx(9, abs=5 * NOISE)
    assert 'row "=1+1" scores' in said and 'by its residual in "=cmd"' in said
    assert '"?[2J' + "é" * 18 + '..."' in said and "\x1b" not in said
