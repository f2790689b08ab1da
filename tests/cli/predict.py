"""Values of a saved fit, at ids as the input had them."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse

MATRIX = np.outer(np.linspace(1, 2, 20), np.linspace(2, 5, 16))


@pytest.fixture
def named(lowrex, tmp_path):
    lines = [f'"user {i}",{100 - j},{value}\n' for (i, j), value in np.ndenumerate(MATRIX)]
    (tmp_path / "m.csv").write_text("user,item,rating\n" + "".join(lines))
    return lowrex.solve("rpca", "m.csv", "--center", "--penalty", 1, "--tol", 1e-7)


def numbered(lowrex, name="m.npy", *options):
    np.save(lowrex.cwd / "m.npy", MATRIX)
    np.savetxt(lowrex.cwd / "m.tsv", MATRIX, delimiter="\t")
    scipy.io.mmwrite(str(lowrex.cwd / "m.mtx"), scipy.sparse.coo_matrix(MATRIX))
    return lowrex.solve("rpca", name, "--center", *options)


def predict(lowrex, pairs, *options, **run_options):
    (lowrex.cwd / "pairs.txt").write_text(pairs)
    return lowrex("predict", "out", "pairs.txt", *options, **run_options)


def values(run):
    return [float(line) for line in run.stdout.splitlines()]


@pytest.mark.parametrize(("name", "base"), [("m.npy", 0), ("m.tsv", 0), ("m.mtx", 1)])
def test_numbers_count_from_the_inputs_base(lowrex, name, base):
    folder = numbered(lowrex, name)
    (folder / "rows.txt").write_text("the user's own file\n")
    fit = folder.low_rank() + folder.report["offset"]
    pairs = [(19, 15), (0, 0), (3, 9), (0, 0)]
    run = predict(lowrex, "".join(f"{i + base} {j + base}\n" for i, j in pairs))
    assert values(run) == pytest.approx([fit[pair] for pair in pairs], rel=1e-14)
    assert run.stderr == ""


def test_names_with_a_header_and_further_columns(lowrex, named):
    run = predict(lowrex, "user,item,rating\nuser 19,85,0\nuser 2,100,0\n")
    assert values(run) == pytest.approx([MATRIX[19, 15], MATRIX[2, 0]], abs=1e-3)
    assert run.stderr == ""
    piped = lowrex.report("predict", "out", "-", input=b"user 19,85\nuser 2,100\n")
    assert piped["values"] == values(run)


@pytest.fixture
def sales(lowrex, tmp_path):
    lines = [f"{i + 1},w{j},{value}\n" for (i, j), value in np.ndenumerate(MATRIX)]
    (tmp_path / "m.csv").write_text('store,"the ""week""",sales\n' + "".join(lines))
    return lowrex.solve("rpca", "m.csv")


def test_the_names_of_the_fit_choose_the_columns(lowrex, sales):
    expected = values(predict(lowrex, "4,w1\n7,w10\n"))
    assert expected == pytest.approx([MATRIX[3, 1], MATRIX[6, 10]], abs=0.01)
    for pairs in [
        'Id,store,"the ""week"""\n1,4,w1\n2,7,w10\n',
        '"The ""Week""",note,STORE\nw1,a,4\nw10,b,7\n',
        '"store" "the ""week"""\n"1" 4 w1\n"2" 7 w10\n',
        "Id,when,store\n1,w1,4\n2,w10,7\n",
        "Unnamed: 0,shop,when\n0,4,w1\n1,7,w10\n",
    ]:
        run = predict(lowrex, pairs)
        assert (values(run), run.stderr) == (expected, ""), pairs
    described = lowrex.report("predict", "out", "pairs.txt")["input_description"]
    assert described.startswith('2 pairs; header on line 1; rows from field 2 ("shop")')


def test_a_folder_without_headings_goes_by_position(lowrex, sales):
    report = {key: value for key, value in sales.report.items() if not key.endswith("_heading")}
    assert len(report) == len(sales.report) - 2
    (sales / "report.json").write_text(json.dumps(report))
    assert values(predict(lowrex, "store,week\n4,w1\n")) == [pytest.approx(MATRIX[3, 1], abs=0.01)]
    assert 'from field 1 ("Id") and field 2' in predict(lowrex, "Id,store,week\n1,4,w1\n").stderr


def test_the_summary_says_how_the_input_was_read(lowrex, sales):
    described = sales.report["input_description"]
    assert described.startswith("20 x 16, as triplets; header on line 1; rows from field 1")
    assert f"input      {described}\n" in lowrex("svds", "m.csv", "-k", 1).stdout


def test_unknown_ids_get_the_offset_and_one_warning(lowrex, named):
    run = predict(lowrex, "user 0,100\nstranger,100\nuser 0,5\n")
    offset = named.report["offset"]
    assert values(run) == [pytest.approx(MATRIX[0, 0], abs=1e-3), offset, offset]
    assert run.stderr.count("\n") == 1
    assert "2 of 3 pairs" in run.stderr and "(stranger, 100) on line 2" in run.stderr


def test_a_table_with_names_and_a_repeated_one(lowrex, tmp_path):
    rows = [f"r{i}" for i in range(17)] + ['"two, words"', "twin", "twin"]
    lines = [",".join(["id", *(f"c{j}" for j in range(16))])]
    lines += [",".join([name, *map(str, row)]) for name, row in zip(rows, MATRIX, strict=True)]
    (tmp_path / "m.csv").write_text("\n".join(lines))
    fit = lowrex.solve("rpca", "m.csv").low_rank()
    run = predict(lowrex, 'r4,c9\n"two, words",c0\n')
    assert values(run) == pytest.approx([fit[4, 9], fit[17, 0]])
    run = predict(lowrex, "r4,c9\ntwin,c0\n", code=1)
    assert 'pairs.txt:2: the input had more than one row named "twin"' in run.stderr


@pytest.mark.parametrize(
    ("pair", "message"),
    [
        ("0 1", 'row "0" is outside the matrix; the rows are numbered from 1 to 20'),
        ("1 17", 'column "17" is outside the matrix; the columns are numbered from 1 to 16'),
        ("99999999999999999999 1", "is outside the matrix"),
        ("1.5 1", 'row "1.5" is not a whole number'),
        ("1 x", 'column "x" is not a whole number'),
    ],
)
def test_a_bad_index_is_an_error_with_its_line_and_no_output(lowrex, pair, message):
    numbered(lowrex, "m.mtx")
    run = predict(lowrex, f"1 1\n\n2 2\n{pair}\n", code=1)
    assert "pairs.txt:4: " in run.stderr and message in run.stderr and run.stdout == ""


def test_a_fit_of_rank_zero_gives_the_offset(lowrex):
    folder = numbered(lowrex, "m.npy", "--penalty", 1e6)
    assert folder.factors()[0].shape == (20, 0)
    assert values(predict(lowrex, "3 4\n")) == [folder.report["offset"]]


def test_a_damaged_folder_is_refused(lowrex, named):
    def report_with(**changes):
        return json.dumps(named.report | changes).encode()

    def cut(name, count):
        return name, (named / name).read_bytes()[:-count], name

    for name, damaged, message in [
        ("report.json", report_with(format=2), "has format 2, and lowrex"),
        ("report.json", report_with(command="svds"), 'not a result of "lowrex rpca"'),
        ("report.json", report_with(offset=None), 'no number "offset"'),
        ("report.json", report_with(rows=-1), '"rows" is -1'),
        ("report.json", report_with(rank=9), "report.json says 9"),
        ("report.json", report_with(files=[]), '"files"'),
        ("report.json", b"", "damaged"),
        ("U.npy", (named / "V.npy").read_bytes(), "U.npy: is 16 x"),
        ("rows.txt", b"user 0\n", "lists 1 ids, and the result has 20"),
        *(cut(name, 2) for name in ("report.json", "U.npy", "s.npy", "columns.txt")),
        *((name, None, name) for name in ("report.json", "V.npy", "rows.txt")),
    ]:
        whole = (named / name).read_bytes()
        (named / name).unlink()
        if damaged is not None:
            (named / name).write_bytes(damaged)
        run = predict(lowrex, "user 0,100\n", code=1)
        assert message in run.stderr and run.stdout == ""
        (named / name).write_bytes(whole)
    assert len(values(predict(lowrex, "user 0,100\n"))) == 1


def test_a_full_standard_output_is_a_failure(lowrex):
    numbered(lowrex)
    with open("/dev/full", "wb") as full:
        run = predict(lowrex, "1 2\n" * 5000, stdout=full, code=1)
    assert "No space left" in run.stderr
