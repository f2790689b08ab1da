"""Dense tables, as spreadsheets, R, pandas, MATLAB and Fortran save them."""

import gzip
import io
import re
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal

NAN = np.nan
VALUES = np.array([[1.5, 2.25, 1234.5, -4], [5, 6.5, 7, 8], [0.125, 10, 11, 12000]])
ROWS, COLUMNS = ["José", "r 2", "€3"], ["a", "b c", "d", "e"]
BARE = "1.5,2.25,1234.5,-4\n5,6.5,7,8\n0.125,10,11,12000\n"
NAMED = "name,a,b c,d,e\nJosé,1.5,2.25,1234.5,-4\nr 2,5,6.5,7,8\n€3,0.125,10,11,12000\n"


def german(text):
    return text.replace(",", ";").replace(".", ",")


def quoted(text):
    return re.sub(r"[^,\n]+", r'"\g<0>"', text)


SAVINGS = {
    "clean": lambda t: t,
    "bom": lambda t: t.encode("utf-8-sig"),
    "utf16": lambda t: t.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "utf16be without mark": lambda t: t.encode("utf-16-be"),
    "cp1252": lambda t: t.encode("cp1252"),
    "cr": lambda t: t.replace("\n", "\r"),
    "mixed ends": lambda t: t.replace("\n", "\r\n", 2).rstrip(),
    "gzip in two streams": lambda t: gzip.compress(t[:9].encode()) + gzip.compress(t[9:].encode()),
    "bars": lambda t: t.replace(",", " | "),
    "spaces": lambda t: quoted(t).replace(",", "  "),
    "space after comma": lambda t: t.replace(",", ", "),
    "decimal commas": german,
    "decimal commas with tabs": lambda t: german(t).replace(";", "\t"),
    "quoted decimal commas": lambda t: quoted(t).replace(".", ","),
    "thousands commas": lambda t: t.replace("1234.5", '"1,234.5"').replace("12000", '"12,000"'),
    "thousands points": lambda t: german(t).replace("1234", "1.234").replace("12000", "12.000"),
    "thousands spaces": lambda t: german(t).replace("1234", "1\u202f234"),
    "typographic minus": lambda t: t.replace("-", "\u2212"),
    "fortran": lambda t: t.replace("1234.5", "1.2345D+03").replace("0.125", ".125d0"),
    "titles": lambda t: "Report 2024,,,\n,,,\n" + t,
    "plain title": lambda t: "Measurements of May, second run\n\n" + t,
    "comments": lambda t: "# made today\n% by hand\n" + t.replace("8\n", "8\n# checked\n"),
    "sep line": lambda t: "sep=;\n" + t.replace(",", ";"),
    "empty rows": lambda t: t.replace("8\n", "8\n\n  \n,,,\n") + ",,,\n\n",
    "trailing delimiter": lambda t: t.replace("\n", ",\n"),
    "code fence": lambda t: f"```csv\n{t}```\n",
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_way_of_saving_gives_the_clean_result(read, saving):
    named = read(SAVINGS[saving](NAMED))
    assert_array_equal(named.matrix, VALUES)
    assert (named.format, named.rows, named.columns) == ("table", ROWS, COLUMNS)
    bare = read(SAVINGS[saving](BARE), allow_missing="yes", pipe=True)
    assert_array_equal(bare.matrix, VALUES)
    assert (bare.rows, bare.columns, bare.first_index) == ([], [], 0)


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ('"","V1","V2"\n"1",1.5,2\n"2",3,4\n', ["1", "2"], ["V1", "V2"]),
        ('"V1" "V2"\n"1" 1.5 2\n"2" 3 4\n', ["1", "2"], ["V1", "V2"]),
        (",0,1\n0,1.5,2\n1,3,4\n", ["0", "1"], ["0", "1"]),
        (",2019,2020\nx,1.5,2\ny,3,4\n", ["x", "y"], ["2019", "2020"]),
        ("n,2019,2020\nx,1.5,2\ny,3,4\n", ["x", "y"], ["2019", "2020"]),
        ("a,b\n(m),(kg)\n1.5,2\n3,4\n", [], ["a", "b"]),
        ('"a\nb","5"" c"\n1.5,2\n3,4\n', [], ["a b", '5" c']),
        ('"a\r\nb","c\r\nd"\r\n1.5,2\r\n3,4\r\n', [], ["a b", "c d"]),
        ('"a\nb" c,d\n1.5,2\n3,4\n', [], ['"a b" c', "d"]),
        (",a,b\nx,1.5,2\ny,3,4\nTotal,4.5,6\n", ["x", "y"], ["a", "b"]),
        (",a,b\n#x,1.5,2\ny,3,4\n", ["#x", "y"], ["a", "b"]),
        ("a,b,class\n1.5,2,iris\n3,4,rose\n", [], ["a", "b"]),
        ("1,5 2\n3 4,0\n", [], []),
        ("1.5\t\t2\n3 \t4 # last\n", [], []),
    ],
)
def test_headers_and_names(read, text, rows, columns):
    result = read(text)
    assert_array_equal(result.matrix, [[1.5, 2], [3, 4]])
    assert (result.rows, result.columns) == (rows, columns)


def test_missing_values(read):
    text = "#N/A,NA,nan,1\n,NULL,n/a,2\n?,-9,3,4\n"
    expected = [[NAN, NAN, NAN, 1], [NAN, NAN, NAN, 2], [NAN, -9, 3, 4]]
    assert_array_equal(read(text, allow_missing="yes", missing="?").matrix, expected)
    result = read("1 -9.0\n-9 2\n", allow_missing="yes", missing="-9")
    assert_array_equal(result.matrix, [[1, NAN], [NAN, 2]])
    assert ":1: field 1 is missing (#N/A)" in read.refusal(text, missing="?")


def test_a_last_column_that_fills_late_is_kept(read):
    result = read("1,2.5,3.5,4,\n" * 30000 + "1,2,3,4,5\n", allow_missing="yes")
    assert result.matrix.shape == (30001, 5) and result.matrix[-1, -1] == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2\n3,4\n5\n6,7\n8,9\n", ":3: too few fields"),
        ("1\n2,3\n4,5\n6,7\n", ":1: too few fields"),
        ("1,2\n3,4,5\n6,7\n8,9\n", ":2: too many fields"),
        ("1,x\n2,3\n4,5\n", ':1: "x" in field 2 is not a number'),
        ("a,b\r\n1,2\r\n\r\nx,4\r\n5,6\r\n", ':4: "x" in field 1 is not a number'),
        ("n,a\nx,oops\ny,2\nz,3\n", ':2: "oops" in field 2 is not a number'),
        ("1,2\n3,-Inf\n", ':2: "-Inf" in field 2 is infinite'),
        ("1,2\n3,1e999\n", ':2: "1e999" in field 2 is infinite'),
        ('1,2\n3,"4\n5,6\n7,8\n', ":2: the quote in field 2 does not close"),
        ('1,"2\n3,"4\n5,6\n7,8\n', "field 2"),
        ("1,2\n3,\0\n", ":2: a zero byte"),
        ("1,234;5\n6;7,890\n", "pass --decimal ,"),
        ("1.5;2.5\n3.5;4,5\n", ':2: "4,5" in field 2 is not a number with a decimal point'),
        ("1;2\n" * 100000 + "3;1,234\n", ':100001: "1,234"'),
        ("a,b\n", "no data"),
        ("", "empty"),
        ("n,a\n" + "x" * 5000 + ",1\ny,2\n", ":2: the name"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_tables_name_the_place_and_the_cause(read, text, message):
    refusal = read.refusal(text)
    assert message in refusal and "input.txt" in refusal


def test_options_settle_what_the_file_leaves_open(read):
    assert_array_equal(read("1,234;5\n6;7,890\n", decimal=",").matrix, [[1.234, 5], [6, 7.89]])
    assert_array_equal(read("1,234;5\n6;7,890\n", decimal=".").matrix, [[1234, 5], [6, 7890]])
    assert_array_equal(read("1,5\n2,5\n", decimal=",").matrix, [[1.5], [2.5]])
    result = read("7,8\n1,2\n3,4\n", header="yes", row_names="yes")
    assert (result.rows, result.columns, result.matrix.tolist()) == (["1", "3"], ["8"], [[2], [4]])
    assert read("Ã©,b\n1,2\n".encode("cp1252"), encoding="windows-1252").columns == ["Ã©", "b"]
    assert ":1: the text is not valid UTF-8" in read.refusal(b"\xe9,b\n1,2\n", encoding="utf-8")


def test_what_is_left_out_is_reported(read):
    assert ":1: skipped 1 title line" in read("My data\n1,2\n3,4\n").warnings
    assert ":2: rows of empty cells are skipped" in read("1,2\n,\n3,4\n").warnings
    assert ":1: rows of empty cells are skipped" in read(",\n1,2\n3,4\n").warnings
    assert read(NAMED).warnings == ""


@pytest.mark.parametrize("shape", [(4, 30000), (30000, 2), (1, 5), (5, 1), (1, 1)])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_tables_across_many_chunks(read, shape, encoding):
    values = np.random.default_rng(shape[0]).normal(size=shape)
    text = io.StringIO()
    np.savetxt(text, values, newline="\r\n\r\n")
    assert_array_equal(read(text.getvalue().encode(encoding), threads=3).matrix, values)


def test_characters_that_straddle_two_reads(read):
    names = [f"{'😀é€' * (1 + i % 5)}{i}" for i in range(20000)]
    text = "".join(f"{name},{i}\r\n" for i, name in enumerate(names))
    for encoding in ["utf-8", "utf-16"]:
        result = read(text.encode(encoding))
        assert (result.rows, result.warnings) == (names, "")


def test_a_locale_with_decimal_commas_changes_nothing(read, tmp_path, monkeypatch):
    (tmp_path / "comma.txt").write_text(
        'LC_NUMERIC\ndecimal_point ","\nthousands_sep "."\ngrouping 3\nEND LC_NUMERIC\n'
    )
    if shutil.which("localedef"):
        command = ["localedef", "-c", "-i", tmp_path / "comma.txt", tmp_path / "comma"]
        subprocess.run(command, capture_output=True)
    if not (tmp_path / "comma" / "LC_NUMERIC").exists():
        pytest.skip("localedef cannot make a locale here")
    monkeypatch.setenv("LOCPATH", str(tmp_path))
    # glibc's newlocale leaks its copy of LOCPATH.
    monkeypatch.setenv("ASAN_OPTIONS", "detect_leaks=0")
    monkeypatch.setenv("LC_NUMERIC", "comma")
    monkeypatch.delenv("LC_ALL", raising=False)
    assert_array_equal(read("1.5 2.5e-320\n").matrix, [[1.5, 2.5e-320]])
    assert "1.5\n" in (tmp_path / "out.mtx").read_text()


def test_a_last_column_of_names_may_hold_one_like_a_number(read):
    result = read("a,b,c,name\n1.5,2,3,ann\n4,5,6,007\n7,8,9,bob\n")
    assert_array_equal(result.matrix, [[1.5, 2, 3], [4, 5, 6], [7, 8, 9]])
    assert "left out 1 column of text" in result.warnings
