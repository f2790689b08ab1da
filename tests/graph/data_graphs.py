"""Public graphs: known communities, and eigenvalues against SciPy's reading and solving."""

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg
from graphs import adjusted_rand_index, degrees, labels_of, laplacian


@pytest.mark.parametrize(
    "name, k, least", [("karate", 2, 0.85), ("football", 12, 0.88), ("polblogs", 2, 0.78)]
)
def test_known_communities(lowrex, data, name, k, least):
    folder = data / "graphs" / "community"
    out = lowrex.solve("communities", folder / f"{name}.edges", "-k", k)
    classes = dict(np.loadtxt(folder / f"{name}.labels", int))
    truth = [classes[int(row["node"])] for row in out.table("labels.csv")]
    assert adjusted_rand_index(truth, labels_of(out)) >= least


def load_edges(path):
    weighted = ".csv" in path.name
    table = np.loadtxt(path, delimiter="," if weighted else None)
    table = table[table[:, 0] != table[:, 1]]
    ids, ends = np.unique(table[:, :2], return_inverse=True)
    listed, weights = (
        scipy.sparse.csr_matrix((values, ends.reshape(-1, 2).T), (len(ids), len(ids)))
        for values in (np.ones(len(table)), table[:, 2] if weighted else np.ones(len(table)))
    )
    adjacency = (weights + weights.T).multiply((listed + listed.T).power(-1)).tocsr()
    active = degrees(adjacency) > 0
    return adjacency[active][:, active]


@pytest.mark.parametrize(
    "name",
    [
        "CA-GrQc.txt.gz",
        "Email-Enron.txt.gz",
        "email-Eu-core.txt",
        "facebook_combined.txt.gz",
        "soc-sign-bitcoinalpha.csv.gz",
    ],
)
def test_snap_eigenvalues(lowrex, data, name):
    path = data / "graphs" / "snap" / name
    a = load_edges(path)
    start = np.random.default_rng(0).standard_normal(a.shape[0])
    skipped = int(a.min() >= 0)
    operator = laplacian(a, degrees(a).mean())
    values = scipy.sparse.linalg.eigsh(operator, 4 + skipped, which="SA", v0=start, tol=1e-9)[0]
    report = lowrex.report("embed", path, "-k", 4)
    assert report["edges"] == a.nnz // 2
    assert report["values"] == pytest.approx(values[skipped:], abs=1e-9)
    values = scipy.sparse.linalg.eigsh(a, 4, v0=start, tol=1e-9)[0]
    report = lowrex.report("embed", path, "-k", 4, "--kind", "adjacency")
    assert report["values"] == pytest.approx(sorted(values, key=abs, reverse=True), rel=1e-9)


def test_one_graph_in_two_encodings(lowrex, data):
    plain, wide = (
        lowrex.report("embed", data / "gset" / name, "-k", 2)
        for name in ("G14.txt", "G14.utf16.txt")
    )
    assert (plain["nodes"], plain["edges"]) == (800, 4694) and plain["values"] == wide["values"]


def test_gml_keeps_isolated_nodes(lowrex, data):
    report = lowrex.report("embed", data / "graphs" / "community" / "polblogs.gml.gz", "-k", 2)
    assert (report["nodes"], report["edges"], report["isolated_nodes"]) == (1490, 16715, 266)
