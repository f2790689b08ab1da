"""Times lowrex beside its peers, on the same input with the same threads."""

import argparse
import os
import re
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
from cases import (
    busy,
    eigenpairs,
    max_cut,
    new_data,
    outliers,
    paper,
    ratings,
    robust_pca,
    sensors,
    skewed,
    tables,
)
from measure import ROOT, Bench, Row

CASES: dict[str, Callable[[Bench], list[Row]]] = {
    "ratings": ratings.ratings,
    "tables": tables.tables,
    "new-data": new_data.new_data,
    "outliers": outliers.outliers,
    "sensors": sensors.sensors,
    "dense": robust_pca.dense,
    "sparse": robust_pca.sparse,
    "skewed": skewed.skewed,
    "dense-large": robust_pca.dense_large,
    "sparse-large": robust_pca.sparse_large,
    "reading": robust_pca.reading,
    "spca": paper.sparse_pca,
    "denoise": paper.denoise,
    "psd-rpca": paper.robust_pca,
    "sync": paper.synchronization,
    "constrained": paper.constrained,
    "scs": paper.against_scs,
    "maxG11": max_cut.max_g11,
    "maxG32": max_cut.max_g32,
    "maxG51": max_cut.max_g51,
    "social": eigenpairs.social,
    "mesh": eigenpairs.mesh,
    "bcsstk13": eigenpairs.stiffness,
    "embedding": eigenpairs.embedding,
    "busy": busy.busy,
}
Results = dict[str, list[Row]]


def processor() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    return found[1] if found else "unknown processor"


def table_line(row: Row, ours: Row) -> str:
    if not row.runs:
        return f"| {row.contestant} | | | | | {row.note} |"
    times = [run.seconds for run in row.runs]
    ratio = f"{row.median / ours.median:.3g}" if ours.runs else ""
    peak = max(run.peak_bytes for run in row.runs) / 1e6
    spread = f"{min(times):.3g} to {max(times):.3g}"
    return f"| {row.contestant} | {row.median:.3g} | {spread} | {ratio} | {peak:.0f} | {row.note} |"


def table(results: Results, bench: Bench) -> str:
    lines = [f"{processor()}, {bench.threads} threads, median of {bench.repeats} runs."]
    for title, rows in results.items():
        lines += ["", f"### {title}", "", "| | Seconds | Range | Over lowrex | Peak MB | Answer |"]
        lines.append("|---|---|---|---|---|---|")
        ours = rows[0]
        for row in rows:
            ours = row if row.baseline else ours
            lines.append(table_line(row, ours))
    return "\n".join(lines) + "\n"


def plot(results: Results, path: Path) -> None:
    timed = {title: [row for row in rows if row.runs] for title, rows in results.items()}
    heights = [len(rows) + 1 for rows in timed.values()]
    figure, panels = plt.subplots(
        len(timed),
        squeeze=False,
        height_ratios=heights,
        layout="constrained",
        figsize=(10, 0.3 * sum(heights) + 0.5 * len(timed)),
    )
    for panel, (title, rows) in zip(panels[:, 0], timed.items(), strict=True):
        for row in rows:
            times = [run.seconds for run in row.runs]
            spread = [[row.median - min(times)], [max(times) - row.median]]
            colour = "tab:blue" if row.contestant.startswith("lowrex") else "tab:gray"
            panel.barh(row.contestant, row.median, xerr=spread, color=colour)
        panel.invert_yaxis()
        panel.set_title(f"{title} (seconds)", fontsize=9, loc="left")
    figure.savefig(path)
    plt.close(figure)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benchmarks/run", description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"default: all of {', '.join(CASES)}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--threads", type=int, default=os.cpu_count())
    parser.add_argument("--out", type=Path, default=ROOT / "build/comparison")
    arguments = parser.parse_args()
    for name in set(arguments.cases) - set(CASES):
        parser.error(f"no case {name}; choose from {', '.join(CASES)}")

    arguments.out.mkdir(parents=True, exist_ok=True)
    bench = Bench(arguments.out.resolve(), arguments.threads, arguments.repeats)
    results: Results = {}
    for name in arguments.cases or CASES:
        title = str(CASES[name].__doc__)
        print(title, flush=True)
        try:
            results[title] = CASES[name](bench)
        except FileNotFoundError as absent:
            print(f"  skipped: {absent}")
            continue
        (bench.work / "results.md").write_text(table(results, bench))
        plot(results, bench.work / "results.png")
    print(f"\n{table(results, bench)}\nWritten to {bench.work}: results.md and results.png")


if __name__ == "__main__":
    main()
