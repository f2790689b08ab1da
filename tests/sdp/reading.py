"""SDPA files as people write them, and as they get damaged."""

import gzip

import pytest

# max 2 X12 + x with tr X + 2 x = 4, which is 4.
PLAIN = "1\n2\n2 -1\n4\n0 1 1 2 1\n0 2 1 1 1\n1 1 1 1 1\n1 1 2 2 1\n1 2 1 1 2\n"

SPELLINGS = {
    "plain": PLAIN.encode(),
    "gzip": gzip.compress(PLAIN.encode()),
    "windows": b"\xef\xbb\xbf" + PLAIN.replace("\n", "\r\n").encode(),
    "no last line end": PLAIN.strip().encode(),
    "lists over lines": PLAIN.replace("2 -1", "2\n-1").encode(),
    "lower triangle and zeros": PLAIN.replace("0 1 1 2 1", "0 1 2 1 1\n1 1 1 2 0").encode(),
    "decorated": b'"title"\n* remark\n  1 = mDIM\n 2=nBLOCK\n(2, -1) = bLOCKsTRUCT\n{+4.0D0}\n\n'
    b"0,1,1,2,1e0 * why\n* remark\n0\t2\t1\t1\t1.\n1 1 1 1 +1\n1 1 2 2 1\n1 2 1 1 2\n",
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(lowrex, name):
    report = lowrex.report("sdp", "-", "--format", "sdpa", input=SPELLINGS[name])
    assert report["objective"] == pytest.approx(4, 1e-4)
    assert (report["order"], report["constraints"], report["block_sizes"]) == (3, 1, [2, -1])


def test_no_constraints(lowrex):
    report = lowrex.report("sdp", "-", "--trace", 3, input=b"0\n1\n2\n0 1 1 1 -1\n0 1 2 2 -2\n")
    assert report["objective"] == 0 and report["rank"] == 0


def test_integer_variables_get_a_warning(lowrex):
    report = lowrex.report("sdp", "-", input=(PLAIN + "*INTEGER\n*1\n").encode())
    assert "relaxation" in report["warnings"][0]


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "bad: the file ends before the number of constraints"),
        ("%%MatrixMarket matrix\n", "bad:1: the number of constraints"),
        ("1\n0\n", "bad:2: the number of blocks is 0"),
        ("1\n2\n2 0\n", "bad:3: block 2 has size 0"),
        ("1\n1\n2 2\n", "bad:3: the header promises 1 block sizes"),
        ("2000000000\n1\n2\n1 2\n", "bad: the file ends before a number of the vector c"),
        ("2\n1\n2\n1\n0 1 1 1 1\n", "bad:5: the header promises 2 numbers in the vector c"),
        ("1\n1\n2\n1\n", "bad: the file ends before its first entry"),
        ("1\n1\n2\n1\n{ {1, 0}, {0, 1} }\n", "sparse SDPA format"),
        ("1\n1\n2000000000\n1\n1 1 1 1 1\n", "too large for 1 entries"),
        ("1\n1\n2\n1\n1 1 1 1 0\n", "bad: all the matrices are zero"),
        (PLAIN + "2 1 1 1 1\n", "bad:10: the matrix number is 2"),
        (PLAIN + "1 3 1 1 1\n", "bad:10: the block number is 3"),
        (PLAIN + "1 1 0 1 1\n", "bad:10: the row is 0"),
        (PLAIN + "1 1 1 1.5 1\n", "bad:10: the column is 1.5"),
        (PLAIN + "1 1 1 2\n", "bad:10: the line ends before the value"),
        (PLAIN + "1 1 1 2 nan\n", 'bad:10: the value is "nan"'),
        (PLAIN + "1 1 1 2 1e999\n", "not a finite number"),
        (PLAIN + "1 1 1 2 1,5\n", 'bad:10: "5" follows'),
        (PLAIN.replace("2 -1", "-2 -1"), "bad:5: block 1 is diagonal"),
        (PLAIN + "0 1 2 1 1\n", "bad: matrix 0 lists entry (1, 2) of block 1 twice"),
    ],
)
def test_a_flaw_is_named(lowrex, text, message):
    (lowrex.cwd / "bad").write_text(text)
    assert message in lowrex("sdp", "bad", code=1).stderr
