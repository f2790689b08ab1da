"""The graph readers, on files as people have them. $LOWREX is copy_graph."""

import gzip
from dataclasses import dataclass

import numpy as np
import pytest
import scipy.io
import scipy.sparse


@dataclass
class Graph:
    format: str
    counts: list  # edges, loops, repeats, two-way and uneven ones
    ids: list
    matrix: np.ndarray
    warnings: str

    @property
    def edges(self):
        rows, columns = np.nonzero(np.triu(self.matrix))
        return {
            (self.ids[i], self.ids[j]): self.matrix[i, j]
            for i, j in zip(rows, columns, strict=True)
        }


@pytest.fixture
def read(lowrex, tmp_path):
    """The graph in a text, or with code=1 the error. With text None, the file exists already."""

    def run(text, *options, name="graph.txt", kind="graph", code=0):
        if text is not None:
            (tmp_path / name).write_bytes(text.encode() if isinstance(text, str) else text)
        result = lowrex(kind, name, *options, code=code)
        if code:
            return result.stderr
        head, *lines = result.stdout.splitlines()
        format, n, *counts = head.split()
        matrix = np.zeros((int(n), int(n)), complex)
        for i, j, real, imaginary in map(str.split, lines[int(n) :]):
            matrix[int(i), int(j)] = complex(float(real), float(imaginary))
        assert np.array_equal(matrix, matrix.conj().T)
        return Graph(format, list(map(int, counts)), lines[: int(n)], matrix, result.stderr)

    return run


PATH = {("10", "20"): 1, ("20", "30"): 1}
WEIGHTED = {("10", "20"): 2.5, ("20", "30"): -1}


@pytest.mark.parametrize(
    "text, edges",
    [
        ("10 20\n30 20", PATH),
        ("# Nodes: 3\r\n# From\tTo\r\n\r\n10\t20\r\n20\t30\r\n", PATH),
        ("% sym unweighted\n10  20 # first\n 20 30\n", PATH),
        ("node_1,node_2\n10,20\n20,30\n", PATH),
        (",source,target\n0,10,20\n1,20,30\n", PATH),
        (",0,1\n0,10,20\n1,20,30\n", PATH),
        (",0,1,2\n7,10,20,2.5\n3,20,30,-1\n", WEIGHTED),
        (",source,target,strength\n0,10,20,2.5\n1,20,30,-1\n", WEIGHTED),
        ("Unnamed: 0,a,b\n0,10,20\n1,20,30\n", PATH),
        ("source,target,time\n10,20,2.5\n20,30,-1\n", WEIGHTED),
        ("1.0e+01 2.0e+01\n2.0e+01 3.0e+01\n", PATH),
        ("10 20 {}\n20 30 {}\n", PATH),
        (gzip.compress(b"10 20\n20 30\n"), PATH),
        ("10 20\r\n20 30\r\n".encode("utf-16"), PATH),
        ("10 20 2.5\n20 30 -1\n", WEIGHTED),
        ("10,20,2.5,1407470400\n20,30,-1,1407470401\n", WEIGHTED),
        ("10 20 2.5 old friends\n20 30 -1 foes\n", WEIGHTED),
        ("from;to;strength\n10;20;2,5\n20;30;-1\n", WEIGHTED),
        ("Source,Target,Type,Id,Weight\n10,20,Undirected,0,2.5\n20,30,Undirected,1,-1\n", WEIGHTED),
        ("10 20 {'a': 'b', 'weight': 2.5}\n20 30 {'weight': np.int64(-1)}\n", WEIGHTED),
        (
            'source,target\nZoë,"Lee, Ann"\nbob,Zoë\n',
            {("Lee, Ann", "Zoë"): 1, ("Zoë", "bob"): 1},
        ),
        ("007 7\n7 99999999999999999999\n", {("007", "7"): 1, ("7", "99999999999999999999"): 1}),
        ("1 2 1\n2 3 1\n1 3 1\n", {("1", "2"): 1, ("2", "3"): 1, ("1", "3"): 1}),
    ],
)
def test_edge_lists(read, text, edges):
    graph = read(text)
    assert (graph.format, graph.edges, graph.warnings) == ("edges", edges, "")


@pytest.mark.parametrize(
    "text, reason",
    [
        ("10 20 1082040961\n20 30 1082155839\n", "timestamp"),
        ("10 20 friend\n20 30 foe\n", "holds text"),
        ("source,target,year,month\n10,20,1999,1\n20,30,2001,2\n", "is not named"),
        ("source,target,year\n10,20,1999\n20,30,2001\n", "--weights yes"),
        (",source,target,year\n0,10,20,1999\n1,20,30,2001\n", "--weights yes"),
        ("a,b,layer_id\n10,20,3\n20,30,4\n", "a date or an id"),
        ("10 20 20240131\n20 30 20240201\n" * 3, "a date or an id"),
        ("10 20\n20 30\n\nSource: survey 2020\n", "skipped a footer"),
    ],
)
def test_a_third_column_that_is_no_weight(read, text, reason):
    graph = read(text)
    assert graph.edges == PATH and reason in graph.warnings


def test_weights_on_request(read):
    assert read("from,to,year\n1,2,1999\n", "weights=yes").edges == {("1", "2"): 1999}
    assert read("from,to,weight\n" + "1,2,2000\n" * 5).edges == {("1", "2"): 10000}
    assert read("1 2 1082040961\n", "weights=yes").edges == {("1", "2"): 1082040961}
    assert read("10 20 2.5\n20 30 0\n", "weights=no").edges == PATH
    assert read("3 2\n1 2 0\n2 3 -4\n", "weights=no").edges == {("1", "2"): 1, ("2", "3"): 1}


def test_a_header_above_names_is_doubted(read):
    text = "person,friend\na,b\nb,c\nc,d\nd,a\n"
    assert "--header yes" in read(text).warnings
    assert read(text, "header=yes").ids == list("abcd")


def test_the_column_numbers_of_pandas_are_no_edge(read):
    assert read("0,1\na,b\nb,c\n").ids == list("abc")
    assert read("0,1,2\n3,4,1.0\n4,5,2.5\n5,6,1.0\n6,3,2.0\n").ids == list("3456")
    assert "--header yes" in read("0,1\n3,4\n4,5\n5,6\n6,3\n").warnings
    assert "numbers the lines" in read("0,3,4\n1,4,5\n2,5,6\n3,6,3\n4,3,5\n").warnings
    path = read("".join(f"{k},{k + 1}\n" for k in range(30)))
    assert path.counts[0] == 30 and path.warnings == ""


@pytest.mark.parametrize("weighted", [False, True])
def test_direction_loops_and_repeats(read, weighted):
    random = np.random.default_rng(1)
    ends = random.integers(0, 40, (30000 if weighted else 900, 2))
    ends = ends[(ends[:, 0] < ends[:, 1]) | (ends[:, 0] % 3 == 0)]
    weights = random.integers(1, 9, len(ends)) if weighted else np.ones(len(ends))
    lines = [
        f"{i} {j} {w}" if weighted else f"{i} {j}" for (i, j), w in zip(ends, weights, strict=True)
    ]
    graph = read("\n".join(lines))
    sums = np.zeros((40, 40))
    np.add.at(sums, tuple(ends.T), weights)
    listed = (sums > 0).astype(int)
    mean = (sums + sums.T) / np.maximum(listed + listed.T, 1) * (1 - np.eye(40))
    both = np.triu(listed * listed.T, 1)
    assert np.array_equal(graph.matrix, mean if weighted else mean > 0)
    uneven = (both * (sums != sums.T)).sum() if weighted else 0
    repeats = len(ends) - listed.sum()
    assert graph.counts == [(mean > 0).sum() // 2, np.trace(listed), repeats, both.sum(), uneven]
    for part in (f"{np.trace(listed)} self-loops", f"{repeats} repeated", "one-way"):
        assert part in graph.warnings


CYCLE = {("1", "2"): 1, ("2", "3"): 1, ("3", "4"): 1, ("1", "4"): 1}


@pytest.mark.parametrize(
    "text, format, nodes, edges",
    [
        ("5 2 \n1 2 1\n4 2 -1\n", "gset", 5, {("1", "2"): 1, ("2", "4"): -1}),
        ("5 2\r\n1 2 1\r\n4 2 3\r\n".encode("utf-16"), "gset", 5, {("1", "2"): 1, ("2", "4"): 3}),
        ("% c\n5 2\n2\n1 4\n\n2\n", "metis", 5, {("1", "2"): 1, ("2", "4"): 1}),
        ("3 2 1\n2 5\n1 5 3 7\n2 7\n", "metis", 3, {("1", "2"): 5, ("2", "3"): 7}),
        ("3 1 110 2\n9 1 1 2\n9 1 1 1\n9 1 1\n", "metis", 3, {("1", "2"): 1}),
        ("4 6\n2 3 4\n1 3 4\n1 2 4\n1 2 3\n", "metis", 4, {**CYCLE, ("1", "3"): 1, ("2", "4"): 1}),
        ("4 1\n1 2\n2 3\n3 4\n", "edges", 4, CYCLE),
    ],
)
def test_a_first_line_is_a_header_where_the_rest_agrees(read, text, format, nodes, edges):
    graph = read(text)
    assert (graph.format, len(graph.ids), graph.edges, graph.warnings) == (format, nodes, edges, "")


def test_ambiguous_files_need_a_format(read):
    text = "4 4\n1 2\n2 3\n3 4\n4 1\n"
    assert "--format edges" in read(text, code=1)
    assert read(text, "format=gset").edges == CYCLE
    assert read(text, "header=yes").edges == CYCLE
    assert read("4 4\n2 4\n1 3\n2 4\n1 3\n", name="cycle.graph").edges == CYCLE
    table = "0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n"
    assert "--format table" in read(table, code=1)
    assert read(table, "format=table").counts[0] == 4


def test_a_short_header_shifts_the_columns_only_for_row_names(read):
    assert read("31 2\n10 20 2.5\n20 30 -1\n", "header=yes").edges == WEIGHTED
    assert read('"from" "to"\n"1" 10 20\n"2" 20 30\n').edges == PATH
    assert read("from to weight\n1 10 20 2.5\n2 20 30 -1\n").edges == WEIGHTED


def test_a_header_is_judged_on_the_whole_of_a_long_file(read):
    lines = [f"{1 + k % 50} {1 + k % 49}\n" for k in range(100000)]
    assert "--format gset" in read("50 100000\n" + "".join(lines), code=1)
    assert read("50 99999\n" + "".join(lines)).ids[-1] == "99999"


GML = """Creator "someone [with brackets]"
graph
[ directed 1 # a comment
  edge [ source 7 target 3 value 9 weight 0.5 graphics [ weight 4 ] ]
  node [ id 3 label "Ann Lee" note "two
lines ]" ] node[id 7 label "bob"]
  node [ label "alone" id 9 ] node [ id 1 label "d" ]
  edge [ target 1 source 3 value 2 ]
]
"""


def test_gml(read):
    graph = read(GML)
    assert graph.ids == ["7", "3", "9", "1"] and "2 one-way edges" in graph.warnings
    assert graph.edges == {("7", "3"): 0.5, ("3", "1"): 2}
    assert read(GML, "labels").ids == ["bob", "Ann Lee", "alone", "d"]


@pytest.mark.parametrize(
    "ids", ["0 1 2 3", "5 6 7 4", "1 2 4 3", "1 2 02 3", "1 x 3 2", "-1 0 1 2", "x 0 1 2"]
)
def test_gml_ids_that_count_up_for_a_while(read, ids):
    a, b, c, d = ids = ids.split()
    edges = {(a, d): 1, (b, c): 2, (c, d): 3, (a, b): 4}
    text = "".join(f"node [ id {name} ]\n" for name in ids)
    text += "".join(f"edge [ source {i} target {j} value {v} ]\n" for (i, j), v in edges.items())
    graph = read(f"graph [\n{text}]\n")
    assert graph.ids == ids and graph.edges == edges


@pytest.mark.parametrize("name", ["a.mtx", "a.npy", "a.npz"])
def test_matrices(read, tmp_path, name):
    matrix = np.array([[5, 2, 0, 0], [4, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 0.0]])
    scipy.io.mmwrite(tmp_path / "a.mtx", scipy.sparse.coo_matrix(matrix))
    scipy.sparse.save_npz(tmp_path / "a.npz", scipy.sparse.csc_matrix(matrix))
    np.save(tmp_path / "a.npy", matrix)
    graph = read(None, name=name)
    ids = "1234" if name == "a.mtx" else "0123"
    assert graph.ids == list(ids) and graph.counts == [2, 1, 0, 1, 1]
    assert graph.edges == {(ids[0], ids[1]): 3, (ids[1], ids[2]): -1}


@pytest.mark.parametrize(
    "text, message",
    [
        ("", "empty"),
        ("# nothing\n", "only comments"),
        ("0 1\n1 2\n2\n2 3\n", ":3: too few fields"),
        ("0 1\n1 2\n2 3 4\n3 4\n4 5\n5 6\n", ":3: too many fields"),
        ("0 1 1\n1 2 nan\n", ":2: field 3 is missing"),
        ("0 1 1\n1 2 inf\n", ":2: "),
        ("0 1 1e308\n0 1 1e308\n", "infinity"),
        ("3 2\n1 2 1\n2 4 1\n", ":3: the node 4 is out of range"),
        ("3 3\n1 2 1\n2 3 1\n", "2 of the 3 entries"),
        ("3 1\n1 2 1\n2 3 1\n", ":3: more entries"),
        ("2000000000 1\n1 2 1\n", "limit"),
        ("5 4\n2 3 4 5\n1\n1\n", "--format metis"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", ":2: no node has the id 2"),
        ("graph [ node [ id 1 ]\nnode [ id 1 ] ]", ":2: a second node"),
        ("graph [ node [ id 1 ]", 'a "]" is missing'),
        ('graph [ node [ id 1 label "a ] ]', "never closes"),
        ("c made by hand\np edge 2 1\ne 1 2\n", "DIMACS"),
        ("*Vertices 2\n*Edges\n1 2\n", "Pajek"),
        ("digraph g {\na -> b\n}\n", "DOT"),
        ("%%MatrixMarket matrix array real general\n1 2\n1\n2\n", "square"),
        ("%%MatrixMarket matrix array complex general\n1 1\n1 2\n", "complex"),
        ("EDGE_SE2 0 1 0 0 0 1 0 0 1 0 1\n", "sync"),
    ],
)
def test_errors_name_the_file_and_the_cause(read, text, message):
    error = read(text, code=1)
    assert error.startswith("graph.txt") and message in error


def test_pose_graphs(read):
    edges = "EDGE_SE2 5 8 1 0 0.5 1 0 0 1 0 9\nEDGE_SE2 8 5 1 0 -0.25 1 0 0 1 0 4\n"
    graph = read(edges, kind="measurements")
    assert graph.format == "g2o" and graph.ids == ["5", "8"] and graph.warnings == ""
    assert graph.matrix[1, 0] == pytest.approx(9 * np.exp(0.5j) + 4 * np.exp(0.25j), abs=1e-14)
    graph = read("VERTEX_SE2 2 0 0 0\nFIX 2\nVERTEX_XY 3 0 0\n" + edges, kind="measurements")
    assert graph.ids == ["2", "5", "8"] and "1 line" in graph.warnings
    for text, message in [
        ("VERTEX_SE3:QUAT 0 0 0 0 0 0 0 1\n", ":1: VERTEX_SE3:QUAT belongs to a 3-D"),
        (edges + "EDGE_SE2 5 8 1 0 0.5\n", ":3: too few fields"),
        ("EDGE_SE2 5 8 1 0 0.5 1 0 0 1 0 -9\n", "negative"),
    ]:
        assert message in read(text, kind="measurements", code=1)
