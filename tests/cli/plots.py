"""--plot: what the pictures show, and where they go."""

import os
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from numpy.testing import assert_allclose

SVG = "{http://www.w3.org/2000/svg}"


def panels(path):
    assert not re.search(r"\b(nan|inf)\b|[MLHV ]-?(nan|inf)", path.read_text())
    return {g.find(f"{SVG}text").text: g for g in ElementTree.parse(path).iter(f"{SVG}g")}


def texts(panel):
    return [text.text for text in panel.iter(f"{SVG}text")]


def dots(panel):
    """Rows of x and y, with the colour of each."""
    found = [
        (float(x), float(y), path.get("stroke"))
        for path in panel.iter(f"{SVG}path")
        for x, y in re.findall(r"M([\d.]+) ([\d.]+)h", path.get("d"))
    ]
    return np.array([dot[:2] for dot in found]), [dot[2] for dot in found]


def read_off(panel, pixels):
    """Values on the vertical axis, from its grid lines and their labels."""
    ticks = [
        (float(re.match(r"M\S+ (\S+)H", line.get("d"))[1]), float(label.text))
        for line, label in zip(panel, panel[1:], strict=False)
        if line.get("class") == "grid" and "H" in line.get("d")
    ]
    return np.polyval(np.polyfit(*np.transpose(ticks), 1), pixels)


@pytest.fixture
def plot(lowrex, tmp_path):
    np.save(tmp_path / "m.npy", np.eye(6) + np.outer(np.arange(6), np.arange(6)))
    (tmp_path / "g.txt").write_text("a b\nb c\nc a\nc d\nd e\ne f\nf d\n")
    (tmp_path / "p.dat-s").write_text("1\n1\n2\n1\n0 1 1 2 1\n1 1 1 1 1\n1 1 2 2 1\n")

    def run(line, code=0):
        lowrex(*line.split(), "--plot", "p.svg", code=code)
        return panels(tmp_path / "p.svg")

    return run


@pytest.mark.parametrize(
    ("line", "titles"),
    [
        ("rpca m.npy", "Gap,Rank,Singular values of the fit,Residuals,Outliers,Row scores"),
        (
            "rpca m.npy --penalty 100",
            "Gap,Rank,Singular values of the fit,Residuals,Outliers,Row scores",
        ),
        ("svds m.npy -k 2", "Singular values,Residuals"),
        ("denoise m.npy --lambda 0.1", "Gap,Rank,Eigenvalues of the estimate"),
        ("sync m.npy", "Gap,Rank,Eigenvalues of X,Phases"),
        ("sync m.npy --penalty 500", "Gap,Rank,Eigenvalues of X,Phases"),
        ("maxcut g.txt", "Gap,Rank,Eigenvalues of X,Nodes by side"),
        ("embed g.txt -k 1", "Embedding,Eigenvalues"),
        ("embed g.txt -k 3 --kind sdp", "Embedding,Eigenvalues"),
        ("sdp p.dat-s", "Gap,Rank,Eigenvalues of X"),
    ],
)
def test_each_command_draws_what_suits_it(plot, line, titles):
    assert list(plot(line)) == titles.split(",")


@pytest.mark.parametrize("scale", [1, 1e-30, 1e30, 0])
def test_the_spectrum_can_be_read_off_the_axis(plot, tmp_path, scale):
    np.save(tmp_path / "d.npy", scale * np.diag([7.0, 3, -2, -5]))
    panel = plot("eigs d.npy -k 3")["Eigenvalues"]
    values = read_off(panel, dots(panel)[0][:, 1])
    assert_allclose(values / (scale or 1), [7, 3, -2] if scale else 0, atol=0.02)


def test_a_long_run_that_is_cut_short_gives_a_small_plot(plot, lowrex, tmp_path):
    np.save(tmp_path / "n.npy", np.random.default_rng(0).normal(size=(6, 5)))
    line = "rpca n.npy --penalty 2 --method paper --step 1e-4 --max-iter 3000"
    drawn = plot(line, code=3)
    curve = next(p.get("d") for p in drawn["Gap"] if p.get("stroke-linejoin"))
    steps = [float(x) for x in re.findall(r"[ML]([\d.]+)", curve)]
    assert 300 <= len(steps) <= 601 and steps == sorted(steps)
    assert steps[-1] == dots(drawn["Gap"])[0][0, 0]
    rank = read_off(drawn["Rank"], dots(drawn["Rank"])[0][0, 1])
    assert rank == pytest.approx(lowrex.report(*line.split(), code=3)["rank"], abs=0.02)
    assert "iteration_limit" in (tmp_path / "p.svg").read_text()


def boxes(panel, fill=None):
    """Rows of two opposite corners."""
    paths = [p for p in panel.iter(f"{SVG}path") if p.get("fill") == (fill or p.get("fill"))]
    found = re.findall(r"M([\d.]+) ([\d.]+)H([\d.]+)V([\d.]+)H", "".join(p.get("d") for p in paths))
    return np.array(found, float).reshape(-1, 4)


def test_outliers_and_strange_rows_are_drawn_where_they_are(plot, lowrex, tmp_path):
    """The columns' noise levels differ, so one threshold for all would mark whole columns."""
    random = np.random.default_rng(0)
    table = random.normal(size=(5000, 1)) * np.ones(6) + 0.1 * random.uniform(-1, 1, (5000, 6))
    table[1234, 1] += 0.9
    table[4321, 4] += 1.4
    np.save(tmp_path / "t.npy", table * [1, 1e-3, 1, 1e3, 1, 1e3])
    drawn = plot("rpca t.npy --out out")
    cells = boxes(drawn["Outliers"])
    assert_allclose(read_off(drawn["Outliers"], cells[:, [1, 3]].mean(1)), [1, 4], atol=0.02)
    places = dots(drawn["Row scores"])[0]
    highest = places[np.argsort(places[:, 1])[1::-1]]
    assert (cells[:, 0] < highest[:, 0]).all() and (highest[:, 0] < cells[:, 2]).all()
    scores = [float(line["score"]) for line in lowrex.load("out").table("row_scores.csv")]
    assert_allclose(read_off(drawn["Row scores"], highest[:, 1]), np.sort(scores)[-2:], rtol=0.01)
    assert {"1234", "4321"} <= set(texts(drawn["Row scores"])) and len(places) < 2000
    marked = boxes(drawn["Residuals"], "#e8830c")
    assert 1 <= len(marked) <= 2 and read_off(drawn["Residuals"], marked[:, 3]).max() < 0.1


def test_nodes_are_coloured_by_community(plot):
    panel = plot("communities g.txt -k 2")["Embedding"]
    colours = dots(panel)[1]
    assert len(set(colours[:3])) == len(set(colours[3:])) == 1 and colours[0] != colours[3]
    assert texts(panel)[-6:] == list("abcdef")


def test_a_name_that_would_cover_another_is_left_out(plot):
    """a and b have the same neighbours, and so the same place."""
    names = texts(plot("embed g.txt -k 2")["Embedding"])
    assert "a" in names and "b" not in names


def test_a_large_graph_is_sampled(plot, lowrex, tmp_path):
    lowrex.solve("generate", "graph", "--nodes", 9000, "--communities", 3, out="big")
    (graph,) = (tmp_path / "big").glob("graph.*")
    panel = plot(f"communities big/{graph.name} -k 3")["Embedding"]
    assert len(dots(panel)[0]) == 4000 and len(set(dots(panel)[1])) == 3
    assert (tmp_path / "p.svg").stat().st_size < 100_000


def test_names_stay_text(plot, tmp_path):
    names = ["<b>&amp;", "]]>é😀", "a\uffffb", "é" * 500]
    values = np.outer([1, -1, 2, 0], [4, -3, 2, 1])
    rows = [",".join(map(str, row)) for row in [names, *values]]
    (tmp_path / "t.csv").write_text("\n".join(rows) + "\n", encoding="utf-8")
    (panel,) = plot("spca t.csv --lambda 0").values()
    assert texts(panel)[-4:] == ["<b>&amp;", "]]>é😀", "a\ufffdb", "é" * 18 + "…"]


@pytest.mark.parametrize(
    ("path", "code", "message"),
    [
        ("no/p.svg", 1, "cannot write the plot no/p.svg: No such file"),
        ("m.npy/p.svg", 1, "Not a directory"),
        (".", 1, "Is a directory"),
        ("p.png", 2, "ends in .svg"),
        ("m.npy", 2, "ends in .svg"),
        ("out", 2, "both need the name"),
    ],
)
def test_a_bad_path_is_refused_before_the_input_is_read(plot, lowrex, path, code, message):
    before = sorted(os.listdir(lowrex.cwd))
    assert message in lowrex("rpca", "absent", "--plot", path, "--out", "out", code=code).stderr
    assert sorted(os.listdir(lowrex.cwd)) == before


def test_a_failed_run_keeps_the_earlier_plot(lowrex, tmp_path):
    (tmp_path / "p.svg").write_text("earlier")
    lowrex("rpca", "absent", "--plot", "p.svg", code=1)
    assert os.listdir(tmp_path) == ["p.svg"] and (tmp_path / "p.svg").read_text() == "earlier"


def test_the_plot_may_go_into_the_new_folder_or_to_a_device(plot, lowrex, tmp_path):
    lowrex("rpca", "m.npy", "--out", "a/b/", "--plot", tmp_path / "a/b/p.svg")
    assert "Gap" in panels(tmp_path / "a/b/p.svg")
    assert lowrex("rpca", "m.npy", "--quiet", "--plot", "/dev/stdout").stdout.startswith("<svg")
    assert "No space left" in lowrex("rpca", "m.npy", "--plot", "/dev/full", code=1).stderr
