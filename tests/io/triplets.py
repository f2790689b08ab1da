"""Triplet files, and how they are told from tables."""

import numpy as np
import pytest

RATINGS = {("1", "10"): 3.5, ("1", "7"): 2, ("2", "7"): 4, ("2", "1000"): 1, ("10", "10"): 0}


def lines(form, ratings=RATINGS):
    return "".join(
        form.format(i, j, v, n=n, fi=float(i), fj=float(j)) + "\n"
        for n, ((i, j), v) in enumerate(ratings.items())
    )


@pytest.mark.parametrize(
    "text",
    [
        lines("{} {} {}"),
        lines("{}\t{}\t{}\t881250949"),
        lines("{}::{}::{}::978300760"),
        lines("{};{};{}").replace(".", ","),
        lines("{fi:.18e} {fj:.1f} {2}"),
        "userId,movieId,rating,timestamp\n" + lines("{},{},{},5"),
        "value,column,row\n" + lines("{2},{1},{0}"),
        ",user,item,rating\n" + lines("{n},{},{},{}"),
        '"i" "j" "x"\n' + lines('"{n}" {} {} {}'),
        "Ratings of May\n\nwho,what,stars\n" + lines('"{}","{}",{}'),
    ],
)
def test_ordinary_triplets_need_no_option(read, text):
    result = read(text)
    assert (result.format, result.entries) == ("triplets", RATINGS)
    assert (result.rows, result.columns) == (["1", "2", "10"], ["7", "10", "1000"])


def test_ids_come_back_unchanged_in_an_order_that_lines_do_not_affect(read):
    ids = ["-12", "-3", "0", "007", "7", "12", "4000000000", "12345678901234567890123"]
    ids += ["#tag", "1.10", "12e3", "=a", "NA", 'a "b", c', "Éa"]
    cells = [f'"{name}"' if "," in name else name for name in (i.replace('"', '""') for i in ids)]
    text = [f"{cell},x,{k}\n" for k, cell in enumerate(cells)]
    for order in (text, text[::-1], text[8:] + text[:8]):
        result = read("".join(order + [f"z{k},y,1\n" for k in range(30)]), format="triplets")
        assert result.rows[:14] == ids[:14]
        assert all(result.entries[name, "x"] == k for k, name in enumerate(ids))


def test_the_last_of_a_repeated_pair_wins(read):
    result = read(lines("{} {} {}") + "2 7 5\n1 10 NA\n", format="triplets", allow_missing="yes")
    expected = RATINGS | {("2", "7"): 5}
    del expected["1", "10"]
    assert result.entries == expected
    assert "2 duplicate entries" in result.warnings and "(1, 10); the last" in result.warnings


def test_shared_ids_make_a_square_matrix(read):
    result = read("a b 1\nb c 2\n", shared_ids="yes")
    assert result.rows == result.columns == ["a", "b", "c"]
    assert result.dense.tolist() == [[0, 1, 0], [0, 0, 2], [0, 0, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "1 2 3\n4 5 6\n7 8 9\n",
        "1 2 3\n2 4 6\n3 6 9\n4 8 12\n5 10 15\n",
        "age,height,kg\n31,170,65.5\n45,182,80.1\n28,165,55\n52,176,90\n",
        "x,1,2\ny,3,4\nz,5,6\nw,3,1\n",
        "1 1 2\n1 0 3\n0 1 1\n" * 50,
    ],
)
def test_three_columns_that_can_be_either_get_a_message(read, text):
    assert "--format triplets" in read.refusal(text)
    assert read(text, format="table").format == "table"
    assert read(text, format="triplets").format == "triplets"


def test_three_columns_of_measurements_are_a_table(read):
    assert read("1.5 2 3\n4.5 5 6\n7.5 8 9\n").format == "table"
    assert read("2 -1 0\n-1 2 -1\n0 -1 2\n").format == "table"


def test_thousands_points_in_ids_do_not_make_a_table(read):
    result = read("1;1.050;2,5\n1;1.051;3\n1.000;1.050;4\n1.000;1.051;1\n")
    assert (result.rows, result.columns) == (["1", "1.000"], ["1.050", "1.051"])


@pytest.mark.parametrize(
    ("first", "message"),
    [
        ("a x", ":1: too few fields"),
        ("a x 1 2", ":1: too many fields"),
        ("user item rating\na x oops", ':2: "oops" in field 3 is not a number'),
        ("a x inf", ':1: "inf" in field 3 is infinite'),
        ("a x NaN", ":1: field 3 is missing"),
        ('a "" 1', ":1: the id in field 2 is empty"),
    ],
)
def test_a_damaged_first_line_is_not_taken_for_a_title(read, first, message):
    assert message in read.refusal(first + "\nb x 1\nb y 2\nc x 3\nc z 4\n")


@pytest.mark.parametrize(("form", "threads"), [("{}", 4), ("user{}", 1), ("{}000000000", 3)])
def test_many_shuffled_triplets_with_repeats(read, form, threads):
    random = np.random.default_rng(threads)
    rows, cols = 1 + random.zipf(1.5, 120000) % 300, random.integers(1, 5000, 120000)
    listed = [
        ((form.format(i), str(j)), k / 4) for k, (i, j) in enumerate(zip(rows, cols, strict=True))
    ]
    text = "".join(f"{i} {j} {v}\n" for (i, j), v in listed)
    assert read(text, format="triplets", threads=threads).entries == dict(listed)


@pytest.mark.parametrize("threads", [1, 3])
def test_ids_that_return_after_a_long_run_of_new_ones(read, threads):
    listed = {(f"user{k % 200000}", f"item{k % 7}"): k for k in range(260000)}
    text = "".join(f"{i} {j} {v}\n" for (i, j), v in listed.items())
    result = read(text, format="triplets", threads=threads)
    assert result.entries == listed and len(result.rows) == 200000


def test_items_before_users_get_a_warning(read):
    result = read("rating,item,user\n4,tea,ann\n")
    assert result.entries == {("tea", "ann"): 4} and '"item" comes first' in result.warnings
    assert read("rating,user,item\n4,ann,tea\n").warnings == ""
