"""GML as NetworkX and other programs write it. $LOWREX is copy_graph."""

from html.entities import name2codepoint

import pytest
import readers

read = readers.read


def graph_of(*edges, head=""):
    nodes = "".join(f"node [ id {i} ]\n" for i in (1, 2, 3))
    lines = "".join(f"edge [ source {i} target {j} {rest} ]\n" for i, j, rest in edges)
    return f"graph [\n{nodes}{lines}{head}]\n"


def test_names_come_back_as_networkx_was_given_them(read):
    nx = pytest.importorskip("networkx")
    names = ["José", "北京", "😀", 'say ""hi"', "R&D", "&amp;", "a;b&"]
    assert read("\n".join(nx.generate_gml(nx.path_graph(names))), "labels").ids == names


def test_named_and_broken_references(read):
    known = {f"&{name};": chr(code) for name, code in name2codepoint.items() if code < 256}
    known |= {"&#xE9;&#X41;": "éA", "&apos;": "'"}
    kept = ["&#10;", "&#0;", "&#55296;", "&#9999999;", "&#;", "&#1f;", "&EACUTE;", "&;", "AT&T"]
    known |= {text: text for text in kept}
    nodes = "".join(f'node [ id "<{text}>" ]\n' for text in known)
    assert read(f"graph [\n{nodes}]").ids == [f"<{name}>" for name in known.values()]


def test_numbers_of_numpy(read):
    text = graph_of((1, 2, "weight NP.FLOAT64(-2E-05)"), (2, 3, 'value "np.int64(3)"'))
    assert read(text).edges == {("1", "2"): -2e-5, ("2", "3"): 3}


@pytest.mark.parametrize(
    "weight", ["NP.FLOAT64(NAN)", "NP.FLOAT64()", "NP.)", '"heavy"', "[ a 1 ]"]
)
@pytest.mark.parametrize("key", ["weight", "value"])
def test_a_weight_that_is_no_number_is_refused(read, key, weight):
    text = graph_of((1, 2, "value 2"), (2, 3, f"{key} {weight}"))
    assert f"graph.txt:6: the {key} " in read(text, code=1)


@pytest.mark.parametrize("value", ['"friend"', "NAN", "[ weight 7 ]", '"two\nlines"'])
def test_any_value_may_stand_beside_a_weight(read, value):
    value = f"value {value}"
    text = graph_of((1, 3, value), (1, 2, f"{value} weight 2"), (2, 3, f"weight 3 {value}"))
    assert read(text).edges == {("1", "2"): 2, ("1", "3"): 1, ("2", "3"): 3}


@pytest.mark.parametrize(
    "head, weight", [("multigraph 1", 7), ("multigraph 1 directed 1", 3.5), ("multigraph 0", 3.5)]
)
def test_parallel_edges_add_up_whichever_end_comes_first(read, head, weight):
    text = graph_of((1, 2, "weight 1"), (2, 1, "weight 2"), (1, 2, "weight 4"), head=head)
    assert read(text).edges == {("1", "2"): weight}
