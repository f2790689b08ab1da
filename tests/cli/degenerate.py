"""Problems at the edges give the right answer or a clear error, and names stay text."""

import itertools

import numpy as np
import pytest

SQUARE = np.array([[4.0, 1, 0, 2], [1, 3, 1, 0], [0, 1, 5, 1], [2, 0, 1, 6]])
MATRICES = {
    "zero": np.zeros((4, 4)),
    "constant": np.full((4, 4), 3.0),
    "one row": np.array([[1.0, 2, 3, 4]]),
    "one entry": np.array([[5.0]]),
    "nothing observed": np.full((4, 4), np.nan),
    "full rank": SQUARE,
    "huge": SQUARE * 1e300,
    "tiny": SQUARE * 1e-300,
}
COMMANDS = {
    "rpca": ["--penalty", 0.5],
    "eigs": ["-k", 1],
    "svds": ["-k", 1],
    "spca": ["--nonzeros", 1],
    "denoise": ["--lambda", 0],
    "sync": [],
    "maxcut": [],
    "embed": ["-k", 1, "--kind", "adjacency"],
    "communities": ["-k", 2],
}


def refusal(command, case):
    """A part of the message, or None where there must be an answer."""
    if case == "nothing observed":
        return "no observed entry" if command == "rpca" else "missing"
    if command in ("spca", "denoise") and case in ("huge", "tiny"):
        return "scale the"  # the objective holds their squares
    if command == "spca":
        return {"one row": "two samples", "one entry": "two samples"}.get(case)
    if case == "one row" and command not in ("rpca", "svds"):
        return "square"
    if command in ("embed", "communities") and case in ("zero", "one entry"):
        return "edge"
    return "trace" if (command, case) == ("denoise", "zero") else None


def expected(command, m):
    """The report's key and its value, in closed form. `m` has entries near 1."""
    links = m - np.diag(np.diag(m)) if m.shape[0] == m.shape[1] else None
    if command == "rpca":  # so low a penalty leaves L = M
        return "objective", 0.5 * np.linalg.norm(m, "nuc")
    if command == "eigs":
        return "values", np.linalg.eigvalsh(m)[-1]
    if command == "svds":
        return "values", np.linalg.norm(m, 2)
    if command == "spca":
        return "explained_variance", m.var(axis=0, ddof=1).max()
    if command == "sync":  # no entry is negative, so equal phases are best
        return "objective", -m.sum()
    if command == "maxcut":
        signs = map(np.array, itertools.product((1, -1), repeat=len(m)))
        return "cut", max((links.sum() - s @ links @ s) / 4 for s in signs)
    if command == "embed":
        return "values", np.abs(np.linalg.eigvalsh(links)).max()
    return None, None


@pytest.mark.parametrize("case", MATRICES)
@pytest.mark.parametrize("command", COMMANDS)
def test_an_edge_case_is_solved_or_refused(lowrex, tmp_path, command, case):
    m = MATRICES[case]
    np.save(tmp_path / "m.npy", m)
    run = lowrex(command, "m.npy", *COMMANDS[command], "--out", "out", code=None)
    cause = refusal(command, case)
    if cause:
        assert run.code == 1 and "m.npy" in run.stderr and cause in run.stderr
        assert not (tmp_path / "out").exists()
        return
    assert run.code == 0
    unit = {"huge": 1e300, "tiny": 1e-300}.get(case, 1)
    folder = lowrex.load("out")
    key, value = expected(command, m / unit)
    if key:
        found = np.ravel(folder.report[key])[0] / unit
        assert (abs(found) if command == "embed" else found) == pytest.approx(value, rel=2e-4)
    elif command == "denoise":
        assert folder.low_rank() / unit == pytest.approx(m / unit, abs=1e-2)
    else:
        assert sorted({line["label"] for line in folder.table("labels.csv")}) == ["0", "1"]


@pytest.mark.parametrize(
    ("lines", "objective"),
    [
        (["1 1 1 1 1"], 0),
        (["0 1 1 1 3", "1 1 1 1 1"], 6),
        (["0 1 1 1 1e300", "1 1 1 1 1"], 2e300),
        (["0 1 1 1 1", "1 1 1 1 1e-300"], 2e300),
    ],
)
def test_a_program_of_one_entry(lowrex, tmp_path, lines, objective):
    (tmp_path / "p.dat-s").write_text("\n".join(["1", "1", "1", "2", *lines, ""]))
    assert lowrex.report("sdp", "p.dat-s")["objective"] == pytest.approx(objective, rel=1e-4)


def write_one_entry(path, n):
    path.write_text(f"%%MatrixMarket matrix coordinate real general\n{n} {n} 1\n1 1 1\n")


def test_a_job_beyond_the_machine_says_what_it_needs(lowrex, tmp_path):
    """Each of its six arrays fits alone, so the kernel would grant them all."""
    with open("/proc/meminfo") as file:
        sizes = {line.split(":")[0]: 1024 * int(line.split()[1]) for line in file}
    n = int(((sizes["MemTotal"] + sizes["SwapTotal"]) / 2 / 8) ** 0.5)
    write_one_entry(tmp_path / "m.mtx", n)
    message = lowrex("denoise", "m.mtx", "--lambda", 1, code=1).stderr
    assert "out of memory" in message and "and may have" in message
    needed = float(message.split("needs at least ")[1].split(" GB")[0])
    assert needed == pytest.approx(6 * 8 * n * n / 1e9, abs=0.1)


NAMES = ["=SUM(A1)", "007", "1e5", "<b>&", 'say "hi", ok', "@cmd", "+x", "-y"]


@pytest.mark.parametrize(
    ("command", "file"),
    [("maxcut", "labels.csv"), ("communities", "labels.csv"), ("embed", "embedding.csv")],
)
def test_node_names_stay_text(lowrex, tmp_path, command, file):
    quoted = ['"' + name.replace('"', '""') + '"' for name in NAMES]
    lines = [f"{a},{b}\n" for a, b in itertools.pairwise(quoted)]
    (tmp_path / "edges.csv").write_text("source,target\n" + "".join(lines))
    folder = lowrex.solve(command, "edges.csv", *([] if command == "maxcut" else ["-k", 2]))
    guarded = ["'" + name if name[0] in "=@+-" else name for name in NAMES]
    assert sorted(line["node"] for line in folder.table(file)) == sorted(guarded)


def test_a_header_alone_is_no_edge(lowrex):
    run = lowrex("maxcut", "-", input=b"source,target,weight\n", code=1)
    assert "no data follows the header" in run.stderr
