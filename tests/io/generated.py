"""Random tables, saved as pandas, R and Excel save them: none is misread in silence."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest

VALUES = {
    "normal": lambda r, m, n: r.normal(size=(m, n)),
    "rounded": lambda r, m, n: r.normal(20, 5, (m, n)).round(1),
    "prices": lambda r, m, n: np.outer(r.uniform(5, 50, m), r.uniform(10, 40, n)).round(2),
    "units": lambda r, m, n: (r.normal(5, 1, (m, n)) * 10.0 ** r.integers(-2, 5, n)).round(4),
    "spectra": lambda r, m, n: np.outer(r.uniform(1, 2, m), np.exp(-np.arange(n) / n)).round(5),
    "counts": lambda r, m, n: r.poisson(np.outer(r.uniform(1, 9, m), r.uniform(1, 40, n))),
    "ratings": lambda r, m, n: r.integers(1, 6, (m, n)),
    "integers": lambda r, m, n: r.integers(0, 10000, (m, n)),
    "totals": lambda r, m, n: r.poisson(30, (m, n)).cumsum(axis=r.integers(2)),
}


def days(m, form):
    return list(pd.date_range("2023-12-20", periods=m).strftime(str(form)))


# The headings that each kind of row label may have, and the labels.
ROWS = {
    "names": (["name", "Land"], lambda r, m: [f"{r.choice(['ab', 'cd'])}{i}" for i in range(m)]),
    "words": (["city", "Art"], lambda r, m: ["".join(r.choice([*"bcdfg"], 7)) for _ in range(m)]),
    "from 0": (["index", "Nr.", "pos"], lambda r, m: list(range(m))),
    "from 1": (["ID", "subject", "Proband"], lambda r, m: list(range(1, m + 1))),
    "serial": (["patient_id", "Kunde"], lambda r, m: list(range(1001, 1001 + m))),
    "gaps": (["userId", "store", "acct"], lambda r, m: list(700000 + r.integers(1, 9, m).cumsum())),
    "shuffled": (["Sample ID", "customer"], lambda r, m: list(r.choice(10**5, m, replace=False))),
    "padded": (["zip", "plz"], lambda r, m: [f"{i:05}" for i in r.choice(9999, m, replace=False)]),
    "years": (["year", "Jahr"], lambda r, m: list(range(2024 - m, 2024))),
    "yyyymmdd": (["date", "Tag"], lambda r, m: [int(day) for day in days(m, "%Y%m%d")]),
    "dates": (["date", "when"], lambda r, m: days(m, r.choice(["%Y-%m-%d", "%d.%m.%Y"]))),
    "seconds": (["timestamp", "t"], lambda r, m: list(1700000000 + 600 * np.arange(m))),
}
COLUMNS = {
    "words": lambda r, n: ["".join(r.choice([*"klmnp"], 6)) for _ in range(n)],
    "series": lambda r, n: [f"V{j + 1}" for j in range(n)],
    "years": lambda r, n: list(range(2024 - n, 2024)),
    "wavelengths": lambda r, n: list(400 + r.choice([2, 2.5, 10]) * np.arange(n) + 0.5),
    "nanometres": lambda r, n: list(400 + 10 * np.arange(n)),
    "from 0": lambda r, n: list(range(n)),
    "from 1": lambda r, n: list(range(1, n + 1)),
}


@dataclass
class Table:
    values: np.ndarray
    rows: list | None
    heading: str  # empty where the labels are the frame's own, unnamed index
    columns: list | None

    def lines(self, name, number, corner):
        """The cells of each line. `corner` is the header's start above labels without a heading."""
        lines = [[number(value) for value in row] for row in self.values]
        if self.rows:
            label = str if self.heading and not isinstance(self.rows[0], str) else name
            lines = [[label(row), *line] for row, line in zip(self.rows, lines, strict=True)]
        start = [] if not self.rows else [name(self.heading)] if self.heading else corner
        return [start + [name(c) for c in self.columns], *lines] if self.columns else lines


def pandas(table, delimiter=","):
    frame = pd.DataFrame(table.values, table.rows, table.columns).rename_axis(table.heading or None)
    return frame.to_csv(sep=delimiter, index=bool(table.rows), header=bool(table.columns))


def r(table, delimiter, mark, corner):
    def number(value):
        return "NA" if np.isnan(value) else f"{value:.15g}".replace(".", mark)

    lines = table.lines(lambda name: f'"{name}"', number, corner)
    return "".join(delimiter.join(line) + "\n" for line in lines)


def excel(table, delimiter, mark):
    def number(value):
        return "" if np.isnan(value) else f"{value:.10G}".replace(".", mark)

    lines = table.lines(lambda name: name if isinstance(name, str) else number(name), number, [""])
    return "\ufeff" + "".join(delimiter.join(line) + "\r\n" for line in lines)


WRITERS = {
    "to_csv": pandas,
    "to_csv with tabs": lambda table: pandas(table, "\t"),
    "write.csv": lambda table: r(table, ",", ".", ['""']),
    "write.csv2": lambda table: r(table, ";", ",", ['""']),
    "write.table": lambda table: r(table, " ", ".", []),
    "excel": lambda table: excel(table, ",", "."),
    "german excel": lambda table: excel(table, ";", ","),
}


def draw(seed):
    """A table, its text, and the names of the choices that made them."""
    random = np.random.default_rng(seed)
    m, n = random.choice([5, 8, 30, 200]), random.choice([3, 4, 6, 12, 60])
    values, writer = random.choice([*VALUES]), random.choice([*WRITERS])
    rows = random.choice([*ROWS]) if random.random() < 0.7 else None
    columns = random.choice([*COLUMNS]) if random.random() < 0.8 else None
    # Without a heading, nothing tells shuffled ids from data.
    columns = columns or ("words" if rows == "shuffled" else None)
    table = Table(VALUES[values](random, m, n), None, "", columns and COLUMNS[columns](random, n))
    if random.random() < 0.3:
        holes = random.random((m, n)) < 0.1
        holes[np.arange(m), random.integers(n, size=m)] = False
        table.values = np.where(holes, np.nan, table.values)
    if rows:
        headings, labels = ROWS[rows]
        table.rows = labels(random, m)
        table.heading = random.choice(headings) if random.random() < 0.7 else ""
    return table, WRITERS[writer](table), (m, n, values, rows, table.heading, columns, writer)


def outcome(read, table, text):
    if read.run(text, allow_missing="yes").returncode:
        return "refused"
    result = read.load()
    is_right = result.format == "table" and result.matrix.shape == table.values.shape
    is_right = is_right and np.allclose(result.matrix, table.values, 1e-9, 0, equal_nan=True)
    if is_right:
        return "right with a warning" if result.warnings else "right"
    faults = zip(["header", "row-names"], result.matrix.shape, table.values.shape, strict=True)
    options = [option for option, found, true in faults if found != true]
    options = options if result.format == "table" else ["format"]
    is_told = any(f"pass --{option}" in result.warnings for option in options)
    return "wrong with a warning" if is_told else "silently wrong"


@pytest.mark.parametrize("batch", range(3))
def test_no_table_is_misread_in_silence(read, batch):
    counts = Counter()
    for seed in range(80 * batch, 80 * batch + 80):
        table, text, choices = draw(seed)
        counts[found := outcome(read, table, text)] += 1
        _, n, _, _, _, columns, _ = choices
        assert found != "silently wrong", choices
        if found == "refused":
            # Three columns of integers under no words may be triplets.
            assert n == 3 and not table.rows and columns not in ("words", "series"), choices
        elif not table.rows and columns in (None, "words", "series") and n > 3:
            assert found == "right", choices
    assert counts["wrong with a warning"] <= 8
