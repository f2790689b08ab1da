#!/usr/bin/python3
"""How each reader's CPU time and peak memory grow when its input grows tenfold.

Each file is read by build/benchmarks/read_only on one thread. What that program takes for a file
of a few entries is subtracted.
"""

import argparse
import gzip
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse
from measure import ROOT

READER = "benchmarks/read_only"
Writer = Callable[[Path, int], object]


def text(lines: Callable[[int], Iterable[str]], encoding: str = "utf-8") -> Writer:
    return lambda path, n: path.write_text("\n".join(lines(n)) + "\n", encoding=encoding)


def pairs(n: int, base: int = 1) -> list[tuple[int, int]]:
    """Distinct pairs i < j among n / 5 + 5 nodes, in random order."""
    order = np.random.default_rng(0).permutation(n).tolist()
    return [(k // 5 + base, k // 5 + k % 5 + 1 + base) for k in order]


def mtx(n: int) -> list[str]:
    head = ["%%MatrixMarket matrix coordinate real general", f"{n // 5 + 5} {n // 5 + 5} {n}"]
    return head + [f"{i} {j} 1.25" for i, j in pairs(n)]


def table(rows: int, columns: int) -> list[str]:
    cells = ",1.25" * columns
    head = "name" + "".join(f",c{j}" for j in range(columns))
    return [head] + [f"r{i}{cells}" for i in range(rows)]


def metis(n: int) -> list[str]:
    return [f"{n} {n}"] + [f"{(i - 1) % n + 1} {(i + 1) % n + 1}" for i in range(n)]


def gml(n: int) -> list[str]:
    nodes = [f'node [ id {i} label "n{i}" ]' for i in range(n // 5 + 5)]
    return ["graph [", *nodes, *(f"edge [ source {i} target {j} ]" for i, j in pairs(n, 0)), "]"]


def sdpa(n: int) -> list[str]:
    order = n // 5 + 5
    head = [str(order), "1", str(order), "1 " * order]
    return head + [f"{i} 1 {i} {j} 1.25" for i, j in pairs(n)]


def sparse(n: int) -> scipy.sparse.csr_matrix:
    return scipy.sparse.csr_matrix((np.full(n, 1.25), np.transpose(pairs(n, 0))))


def y4m(path: Path, n: int) -> None:
    path.write_bytes(b"YUV4MPEG2 W10 H10 F25:1 Cmono\n" + (b"FRAME\n" + bytes(100)) * (n // 10))


def named(header: str, line: str) -> Writer:
    return text(lambda n: [header, *(line.format(k * 7919 % n, k) for k in range(n))])


CASES: dict[str, tuple[str, Writer]] = {
    "shuffled.mtx": ("matrix", text(mtx)),
    "utf16.mtx": ("matrix", text(mtx, "utf-16")),
    "gzipped.mtx.gz": (
        "matrix",
        lambda path, n: path.write_bytes(gzip.compress("\n".join([*mtx(n), ""]).encode(), 1)),
    ),
    "tall.csv": ("matrix", text(lambda n: table(n // 5, 10))),
    "wide.csv": ("matrix", text(lambda n: table(10, n // 5))),
    "distinct-ids.csv": ("matrix", named("user,item,rating", "u{},i{},3.5")),
    "pairs.csv": ("pairs", named("user,item", "u{},i{}")),
    "array.npy": ("matrix", lambda path, n: np.save(path, np.ones((n, 10), ">f4"))),
    "sparse.npz": ("matrix", lambda path, n: scipy.sparse.save_npz(path, sparse(n))),
    "sparse.mat": ("matrix", lambda path, n: scipy.io.savemat(path, {"m": sparse(n)})),
    "clip.y4m": ("matrix", y4m),
    "edges.csv": ("graph", named("source,target", "a{},b{}")),
    "gset.txt": ("graph", text(lambda n: [f"{n // 5 + 5} {n}", *mtx(n)[2:]])),
    "ring.graph": ("graph", text(metis)),
    "graph.gml": ("graph", text(gml)),
    "poses.g2o": (
        "measurements",
        text(lambda n: (f"EDGE_SE2 {i} {j} 1 0 0.1 1 0 0 1 0 1" for i, j in pairs(n))),
    ),
    "program.dat-s": ("sdpa", text(sdpa)),
}


def measure(case: str, n: int, folder: Path) -> tuple[float, float]:
    """CPU seconds and peak bytes, the least of three runs."""
    kind, write = CASES[case]
    path = folder / case
    write(path, n)
    command = [str(ROOT / "build" / READER), kind, str(path)]
    runs = [subprocess.check_output(command, text=True).split() for _ in range(3)]
    path.unlink()
    return min(float(run[0]) for run in runs), min(float(run[1]) for run in runs)


def main() -> None:
    parser = argparse.ArgumentParser(description="Scaling of the readers.")
    parser.add_argument("--entries", type=int, default=100_000)
    parser.add_argument("cases", nargs="*", default=list(CASES))
    arguments = parser.parse_args()
    subprocess.run(["ninja", "-C", ROOT / "build", "--quiet", READER], check=True)
    print("| File | CPU seconds | Growth | Peak, MB | Growth |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for case in arguments.cases:
            sizes = (100, arguments.entries, 10 * arguments.entries)
            least, usual, large = (np.array(measure(case, n, Path(folder))) for n in sizes)
            seconds, peak = large - least
            growth = (large - least) / (usual - least)
            figures = f"{seconds:.2f} | {growth[0]:.1f} | {peak / 1e6:.0f} | {growth[1]:.1f}"
            print(f"| `{case}` | {figures} |", flush=True)


if __name__ == "__main__":
    main()
