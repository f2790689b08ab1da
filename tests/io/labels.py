"""Ids, dates and headers that are numbers, and what else stands around a table's values."""

import numpy as np
import pandas as pd
import pytest
import scipy.linalg
from numpy.testing import assert_array_equal

RANDOM = np.random.default_rng(0)
VALUES = (np.outer(RANDOM.uniform(5, 50, 20), RANDOM.uniform(10, 40, 5)) + 0.001).round(3)
FRAME = pd.DataFrame(VALUES, columns=["north", "east", "south", "west", "up"])
TEXT = FRAME.to_csv(index=False)
NAMES = [f"c{i}" for i in range(20)]
UP = np.arange(1, 13)


def with_column(name, cells, at=0, frame=FRAME):
    frame = frame.copy()
    frame.insert(at, name, cells)
    return frame


def joined(rows, header=""):
    return header + "".join(",".join(f"{value:.10g}" for value in row) + "\n" for row in rows)


def sorted_by_first(matrix):
    return matrix[np.argsort(matrix[:, 0])]


CLEAN = {
    "multiplication": np.outer(UP, UP[:6]),
    "square multiplication": np.outer(UP, UP),
    "scaled multiplication": np.outer(UP * 1.5 - 0.5, UP[:8]),
    "with outliers": np.outer(np.arange(1, 41), UP) + 99 * (RANDOM.random((40, 12)) < 0.05),
    "multiples of a column": np.outer(UP, [1, 0.37, -2.11, 5.02]).round(1),
    "counting": np.arange(1, 61).reshape(12, 5),
    "hilbert": scipy.linalg.hilbert(9),
    "pascal": scipy.linalg.pascal(8),
    "distances": scipy.linalg.toeplitz(np.arange(30)),
    "covariance": scipy.linalg.toeplitz(0.9 ** np.arange(30)),
    "triangle kernel": scipy.linalg.toeplitz(np.arange(12, 0, -1)),
    "adjacency": scipy.linalg.circulant([0, 1, 0, 0, 0, 1]),
    "latin square": (UP[:, None] + UP - 2) % 12 + 1,
    "sorted fractions": sorted_by_first(VALUES),
    "sorted integers": sorted_by_first(RANDOM.integers(0, 5000, (25, 6))),
    "sorted ages": sorted_by_first(np.c_[RANDOM.integers(18, 40, 20), VALUES]),
    "prices first": np.c_[RANDOM.integers(50000, 900000, 20), VALUES],
    "classes first": np.c_[np.arange(20) // 7, VALUES],
    "zeros on top": np.r_[np.zeros((1, 5)), VALUES],
    "small": np.array([[1, 2, 3, 4], [2, 4, 6, 8], [7, 1, 5, 3]]),
}


@pytest.mark.parametrize("name", CLEAN)
def test_a_table_of_numbers_is_all_data(read, name):
    matrix = CLEAN[name]
    words = ",".join("w" * (j + 2) for j in range(matrix.shape[1])) + "\n"
    for header in ("", words):
        result = read(joined(matrix, header))
        assert result.matrix == pytest.approx(matrix, rel=1e-9)
        assert (result.rows, result.warnings) == ([], "")


@pytest.mark.parametrize(
    ("heading", "ids"),
    [
        ("patient_id", RANDOM.integers(1, 6, 20)),
        ("userid", RANDOM.permutation(900)[:20]),
        ("Kunde", range(1001, 1021)),
        ("Tag", [20240101 + 100 * (i % 12) + i for i in range(20)]),
        ("store", [f"{i:05}" for i in RANDOM.permutation(20)]),
        ("time (s)", np.arange(20) / 4),
    ],
)
def test_ids_and_dates_are_row_names(read, heading, ids):
    frame = with_column(heading, ids)
    result = read(frame.to_csv(index=False))
    assert_array_equal(result.matrix, VALUES)
    assert result.rows == list(map(str, ids)) and "--row-names no" in result.warnings
    assert result.description == (
        f'20 x 5, as table; header on line 1; row names from field 1 ("{heading}")'
    )
    forced = read(frame.to_csv(index=False), row_names="no")
    assert forced.matrix.shape == (20, 6) and forced.warnings == ""
    indexed = read(frame.to_csv())
    assert_array_equal(indexed.matrix, VALUES)
    assert f'of ids or dates, from field 2 ("{heading}")' in indexed.description
    assert read(frame.to_csv(), row_names="yes").matrix.shape == (20, 6)


@pytest.mark.parametrize("heading", ["acid", "number of rooms", "reaction time", "price_index"])
def test_headings_that_only_resemble_those_of_ids(read, heading):
    result = read(with_column(heading, RANDOM.permutation(900)[:20]).to_csv(index=False))
    assert result.matrix.shape == (20, 6) and result.warnings == ""


def test_what_stays_open_is_data_with_a_warning(read):
    text = with_column("size", np.sort(RANDOM.permutation(5000)[:20])).to_csv(index=False)
    result = read(text)
    assert result.matrix.shape == (20, 6) and "pass --row-names yes" in result.warnings
    assert_array_equal(read(text, row_names="yes").matrix, VALUES)
    powers = read(joined(UP[:, None] ** np.arange(1, 6)))
    assert powers.matrix.shape == (12, 5) and "pass --row-names yes" in powers.warnings
    text = joined(VALUES, "700,300,200,900,500\n")
    result = read(text)
    assert result.matrix.shape == (21, 5) and "pass --header yes" in result.warnings
    assert_array_equal(read(text, header="yes").matrix, VALUES)
    assert read(text, header="no").warnings == ""
    text = pd.DataFrame(VALUES, NAMES, [1.5, 1.5, 7.5, 0.5, 2]).rename_axis("sample").to_csv()
    assert "pass --header yes" in read(text).warnings


@pytest.mark.parametrize(
    "names",
    [
        ["400.5", "402.5", "404.5", "406.5", "408.5"],
        ["1129", "31", "1029", "1061", "1172"],
        ["001001", "001002", "001007", "001004", "001005"],
        ["10%", "25%", "50%", "75%", "90%"],
        ["2019", "2020", "2021", "2022", "mean"],
    ],
)
@pytest.mark.parametrize("rows", [NAMES, range(1001, 1021)])
def test_numbers_as_column_names(read, names, rows):
    text = pd.DataFrame(VALUES, rows, names).rename_axis("sample").to_csv()
    result = read(text)
    assert_array_equal(result.matrix, VALUES)
    assert result.columns == names and "--header no" in result.warnings


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("rows", [NAMES, range(20)])
def test_two_levels_of_column_names(read, is_named, order, rows):
    levels = [["sales"] * 5, range(2019, 2024)][::order]
    names = ["kind", "year"][::order] if is_named else None
    frame = pd.DataFrame(VALUES, rows, pd.MultiIndex.from_arrays(levels, names=names))
    result = read(frame.rename_axis("store" if is_named else None).to_csv(), allow_missing="yes")
    assert_array_equal(result.matrix, VALUES)
    assert result.columns == ["2019", "2020", "2021", "2022", "2023"]


TRIPLETS = pd.DataFrame(
    [(i + 1, 3 * j + 1, (i * j % 9) / 2) for i, j in np.argwhere(RANDOM.random((20, 10)) < 0.6)]
)


@pytest.mark.parametrize("names", [None, ["store", "week", "sales"], ["wer", "was", "wert"]])
@pytest.mark.parametrize("index", [None, "", "Unnamed: 0", "Id"])
@pytest.mark.parametrize("shuffled", [False, True])
def test_triplets_as_pandas_saves_them(read, names, index, shuffled):
    frame = TRIPLETS.sample(frac=1, random_state=0) if shuffled else TRIPLETS
    frame = frame.set_axis(names or [0, 1, 2], axis=1).rename_axis(index or None)
    result = read(frame.to_csv(index=index is not None))
    assert result.entries == {(str(i), str(j)): v for i, j, v in frame.itertuples(index=False)}


def test_three_measurements_behind_an_index_stay_a_table(read):
    frame = pd.DataFrame({"age": RANDOM.integers(20, 70, 20), "cm": RANDOM.integers(150, 200, 20)})
    frame["kg"] = VALUES[:, 0]
    result = read(frame.to_csv())
    assert_array_equal(result.matrix, frame)
    assert result.warnings == ""


@pytest.mark.parametrize("form", ["${}", "{} €", "{}%", "£ {}", '"${:,}"', "R${}"])
@pytest.mark.parametrize("columns", [[0], [2], range(5)])
def test_currency_and_percent_signs(read, form, columns):
    cells = [[form.format(v) if j in columns else str(v) for j, v in enumerate(r)] for r in VALUES]
    result = read("a,b,c,d,e\n" + "".join(",".join(row) + "\n" for row in cells))
    assert_array_equal(result.matrix, VALUES)
    assert result.rows == [] and "signs" in result.warnings


def test_negative_amounts_and_signs_that_come_late(read):
    assert read('a,b\n-$5,($6.50)\n$-7,"$1,234"\n').matrix.tolist() == [[-5, -6.5], [-7, 1234]]
    assert read("a;b\n-1,5 €;1.234,5 €\n2 €;3 %\n").matrix.tolist() == [[-1.5, 1234.5], [2, 3]]
    assert ':100001: "5%"' in read.refusal("1,2\n" * 100000 + "5%,2\n")


@pytest.mark.parametrize("marker", ["<LOD", "n.d.", "<0.5"])
@pytest.mark.parametrize("at", [0, 2])
def test_markers_in_the_first_column_are_no_names(read, marker, at):
    text = with_column("lead", [marker] * 15 + [1.5] * 5, at).to_csv(index=False)
    assert f':2: "{marker}" in field {at + 1} is not a number' in read.refusal(text)
    result = read(text, missing=marker, allow_missing="yes")
    assert_array_equal(result.matrix[:, at], [np.nan] * 15 + [1.5] * 5)


def test_measurements_with_units_are_names_with_a_warning(read):
    text = with_column("mass", [f"{v} kg" for v in VALUES[:, 0]]).to_csv(index=False)
    assert "write plain numbers" in read(text).warnings


def test_names_that_start_like_comments(read):
    names = ["# of sales", "% change", *NAMES[2:]]
    result = read("# made in May, 2020\n" + FRAME.set_axis(names).to_csv() + "# the end\n")
    assert_array_equal(result.matrix, VALUES)
    assert result.rows == names and ":3: " in result.warnings


@pytest.mark.parametrize("date", ["2024-01-31", "31.1.2024", "1/31/24 10:14", "10:14", "3 May 24"])
@pytest.mark.parametrize("header", [False, True])
def test_a_column_of_dates_is_left_out(read, date, header):
    result = read(with_column("when", date, 2).to_csv(index=False, header=header))
    assert_array_equal(result.matrix, VALUES)
    assert "left out 1 column of text, from field 3" in result.warnings


@pytest.mark.parametrize(
    "footer",
    ["\nSource: survey 2020\n", "(20 rows)\n", ",,,,,\nEstimates,,,,,\nSee page 3, top,,,,\n\n"],
)
@pytest.mark.parametrize(("named", "copies"), [(False, 1), (True, 1), (True, 3000)])
def test_a_footer_is_skipped(read, footer, named, copies):
    header, body = FRAME.set_axis(NAMES).to_csv(index=named).split("\n", 1)
    result = read(f"{header}\n{body * copies}{footer}", allow_missing="yes", pipe=True)
    assert_array_equal(result.matrix, np.tile(VALUES, (copies, 1)))
    assert "skipped a footer" in result.warnings and "skipped a footer" in result.description


def test_a_footer_may_be_longer_than_its_table(read):
    footer = "-----\nMade by Ann, in May 2020\n" + "All rights reserved\n" * 5
    assert read("a;b\n1,5;2\n3;4\n" + footer).matrix.tolist() == [[1.5, 2], [3, 4]]


def test_a_padded_title_above_years(read):
    result = read("GDP by year,,\nLand,2019,2020\nx,1.5,2\ny,3,4\n", allow_missing="yes")
    assert (result.rows, result.columns) == (["x", "y"], ["2019", "2020"])


@pytest.mark.parametrize("names", [None, ["year", "month"]])
def test_two_levels_of_row_names(read, names):
    index = pd.MultiIndex.from_product([range(2020, 2025), range(1, 5)], names=names)
    result = read(FRAME.set_axis(index).to_csv())
    assert_array_equal(result.matrix, VALUES)
    assert "left out 1 column of ids or dates" in result.warnings


def test_ids_beside_a_class_are_no_triplets(read):
    frame = pd.DataFrame({"patient_id": range(20), "sex": [*"mf"] * 10, "kg": VALUES[:, 0]})
    assert_array_equal(read(frame.to_csv(index=False)).matrix, VALUES[:, :1])


def test_damaged_data_is_no_footer(read):
    named = FRAME.set_axis(NAMES).to_csv()
    assert ":22: too few fields" in read.refusal(named + "New York")
    assert ":23: too few fields" in read.refusal(named + "\nc20,1.5,2.5")
    assert ':22: "oops"' in read.refusal(TEXT + "oops,1,2,3,4\n")
    assert ':23: "Source: x"' in read.refusal(TEXT + "\nSource: x\n1,2,3,4,5\n")
    assert read(named + "Isle of Man,,,,,\n", allow_missing="yes").rows[-1] == "Isle of Man"
