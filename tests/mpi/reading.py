"""Each rank reads its part of a file, and together they have what NumPy wrote."""

import gzip
import os

import numpy as np
import pytest
import scipy.io
import scipy.sparse

RANDOM = np.random.default_rng(0)
FULL = RANDOM.integers(1, 99, (23, 23)) / 4
# The first rows hold most of the entries.
SPARSE = FULL * (RANDOM.random(FULL.shape) < np.linspace(1, 0.1, 23)[:, None] ** 2)
SPARSE[:, 0] = 1
BANNER = "%%MatrixMarket matrix coordinate real general\n% a comment\n"


def entries(matrix, row=lambda i: i + 1, column=lambda j: j + 1):
    lines = [f"{row(i)} {column(j)} {matrix[i, j]}\n" for i, j in np.argwhere(matrix)]
    return [lines[k] for k in RANDOM.permutation(len(lines))]


def market(lines, count=None):
    return f"{BANNER}23 23 {len(lines) if count is None else count}\n{''.join(lines)}"


def table(first, end):
    header = "name," + ",".join(f"c{j}" for j in range(23)) + "\n"
    return header + "".join(f"r{i},{','.join(map(str, FULL[i]))}\n" for i in range(first, end))


def write_good_files(folder):
    """Returns, for each name, the matrix and the ids of its rows and its columns."""
    lines = entries(SPARSE)
    named = entries(SPARSE, lambda i: f"user{i:02}", lambda j: 7 * j)
    names = [f"user{i:02}" for i in range(23)], [str(7 * j) for j in range(23)]
    headings = [f"r{i}" for i in range(23)], [f"c{j}" for j in range(23)]
    # Numbers for names, and a footer that is longer than a rank's share, or lies beyond the survey.
    numbers = [str(1001 + i) for i in range(23)], [str(2000 + j) for j in range(23)]
    header = f"store,{','.join(numbers[1])}\n"
    body = "".join(f"{1001 + i},{','.join(map(str, FULL[i]))}\n" for i in range(23))
    footer = "\n" + "Source: the survey of last year\n" * 60
    texts = {
        "footer.csv": (header + body + footer, FULL, *numbers),
        "long.csv": (
            header + body * 200 + footer,
            np.tile(FULL, (200, 1)),
            numbers[0] * 200,
            numbers[1],
        ),
        "shuffled.mtx": (market(lines), SPARSE),
        "repeats.mtx": (market(["1 1 -5\n", *lines]), SPARSE),
        "windows.mtx": (market(lines).replace("\n", "\r\n"), SPARSE),
        "mac.mtx": (market(lines).replace("\n", "\r")[:-1], SPARSE),
        "named.txt": ("user item rating\n" + "".join(named), SPARSE, *names),
        "table.csv": (table(0, 23), FULL, *headings),
        "one.mtx": (f"{BANNER}1 2 1\n1 2 3", np.array([[0, 3]])),
    }
    expected = {name: rest for name, (_, *rest) in texts.items()}
    for name, (text, *_) in texts.items():
        (folder / name).write_bytes(text.encode())
    (folder / "packed.mtx.gz").write_bytes(gzip.compress(market(lines).encode()))
    expected["packed.mtx.gz"] = [SPARSE]

    hermitian = SPARSE + SPARSE.T + 1j * (SPARSE - SPARSE.T)
    for name, matrix in {"array": FULL, "skew": FULL - FULL.T, "hermitian": hermitian}.items():
        stored = scipy.sparse.coo_matrix(matrix) if name == "hermitian" else matrix
        scipy.io.mmwrite(str(folder / f"{name}.mtx"), stored)
        expected[f"{name}.mtx"] = [matrix]
    arrays = {"rows": FULL, "columns": np.asfortranarray(FULL[:, :5], ">f4"), "short": FULL[:2]}
    for name, matrix in arrays.items():
        np.save(folder / f"{name}.npy", matrix)
        expected[f"{name}.npy"] = [matrix]
    (folder / "packed.npy.gz").write_bytes(gzip.compress((folder / "columns.npy").read_bytes()))
    expected["packed.npy.gz"] = [FULL[:, :5]]

    for k in range(5):
        (folder / f"named-{k:03}.txt").write_text("user item rating\n" + "".join(named[k::5]))
    for k, (first, end) in enumerate([(0, 19), (19, 23)]):
        (folder / f"table-{k}.csv").write_text(table(first, end))
        (folder / f"part-{k}.mtx").write_text(market(lines[k::2]))
    shards = {"named-{3}.txt": [SPARSE, *names], "table-{}.csv": [FULL, *headings]}
    return {**expected, **shards, "part-{}.mtx": [SPARSE]}


def write_bad_files(folder):
    """Returns, for each name, a part of its error."""
    lines = entries(SPARSE)
    twice_bad = [*lines[:150], "1 x 2\n", *lines[151:-1], "y\n"]
    (folder / "bad.mtx").write_bytes(market(twice_bad).replace("\n", "\r\n").encode())
    (folder / "few.mtx").write_text(market(lines, len(lines) + 1))
    (folder / "wide.mtx").write_text(market(lines), encoding="utf-16")
    (folder / "totals.csv").write_text(table(0, 23).replace("r22", "Total"))
    np.save(folder / "infinite.npy", np.where(np.arange(23)[:, None] == 20, np.inf, FULL))
    (folder / "cut.npy").write_bytes((folder / "rows.npy").read_bytes()[:-8])
    np.savez(folder / "archive.npz", FULL)
    for name, columns in {"odd-0": 4, "odd-1": 5, "gap-0": 4, "gap-2": 4}.items():
        np.save(folder / f"{name}.npy", FULL[:, :columns])
    return {
        "bad.mtx": "bad.mtx:154: ",
        "few.mtx": f"its header promises {len(lines) + 1}",
        "wide.mtx": "UTF-16",
        "totals.csv": "row of totals",
        "infinite.npy": "row 20, column 0",
        "cut.npy": "cut short",
        "archive.npz": "cannot share the reading of an .npz file",
        "odd-{}.npy": "odd-1.npy: the format, the sizes",
        "gap-{}.npy": "gap-1.npy: cannot open",
        "absent.mtx": "cannot open",
    }


def load(path):
    if path.read_bytes().startswith(b"%%"):
        return scipy.io.mmread(path.open("rb")).toarray()
    return np.load(path)


@pytest.mark.parametrize("count", [2, 4])
def test_the_ranks_read_what_was_written(ranks, tmp_path, count):
    good, bad = write_good_files(tmp_path), write_bad_files(tmp_path)
    run = ranks(count, os.environ["LOWREX_COPY_ROWS"])(*good, *bad)
    told = dict(zip([*good, *bad], run.stdout.splitlines(), strict=True))
    for name, (matrix, *ids) in good.items():
        assert "|" in told[name], told[name]
        _, rows, columns, _, _ = told[name].split("|")
        assert np.array_equal(load(tmp_path / f"{name}.copy"), matrix), name
        assert [rows.split(), columns.split()] == (ids or [[], []]), name
    for name, message in bad.items():
        assert message in told[name]
    for name, rows in {"footer.csv": 23, "long.csv": 4600}.items():
        assert told[name].endswith(
            f'|{rows} x 23, as table; header on line 1; row names from field 1 ("store"); '
            f"skipped a footer from line {rows + 3}|store"
        )
    most = int(told["shuffled.mtx"].split("|")[0])
    assert most <= np.count_nonzero(SPARSE) / count + 23
