"""The Gset graphs and the pose graphs, against published values and sparse SciPy."""

import csv
import gzip

import numpy as np
import pytest
import scipy.sparse
import scipy.sparse.linalg

GSET = ["G1", "G11", "G14", "G22", "G32", "G48", "G51", "G60", "G67", "G70", "G77", "G81"]


def lines_of(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as file:
        return [line.split() for line in file if line.strip()]


@pytest.mark.parametrize("name", GSET)
def test_gset_reaches_the_gap_and_nearly_the_best_known_cut(lowrex, data, name):
    with open(data / "gset/values.tsv") as file:
        known = next(row for row in csv.DictReader(file, delimiter="\t") if row["graph"] == name)
    path = next(data.glob(f"gset/{name}.txt*"))
    out = lowrex.solve("maxcut", path, "--threads", 1)
    report = out.report
    assert report["gap"] <= 1e-4 and report["bound_check"] == "cholesky"
    for value in (known["sdp_value_reported"], known["sdp_lower_bound_computed"]):
        if value != "NA":
            assert report["bound"] == pytest.approx(float(value), rel=1.3e-4)
            assert report["bound"] >= float(value) - 0.01
    side = {line["node"]: line["label"] for line in out.table("labels.csv")}
    cut = sum(float(w) for i, j, w in lines_of(path)[1:] if side[i] != side[j])
    share = 0.98 if known["weights"] == "1" else 0.93
    assert cut == report["cut"] >= share * float(known["best_cut_reported"])


@pytest.mark.parametrize("name", ["intel", "CSAIL", "manhattan", "city10000", "ais2klinik"])
def test_the_headings_of_pose_graphs_are_certified(lowrex, data, name):
    path = next(data.glob(f"sync/{name}.g2o*"))
    out = lowrex.solve("sync", path, "--threads", 1)
    assert out.report["rank_one"] and out.report["bound_check"] == "cholesky"
    heading = {int(line["node"]): float(line["angle"]) for line in out.table("phases.csv")}
    z = np.exp(1j * np.array([heading[i] for i in range(len(heading))]))
    edges = np.array([line[1:] for line in lines_of(path) if line[0] == "EDGE_SE2"], float)
    first, second = edges[:, :2].T.astype(int)
    entries = edges[:, 10] * np.exp(1j * edges[:, 4])
    m = scipy.sparse.coo_matrix((entries, (second, first)), (len(z), len(z))).tocsc()
    m = m + m.conj().T
    y = z.conj() * (m @ z)
    assert np.abs(y.imag).max() <= 1e-9 * y.real.max()
    # z is optimal if Diag y - M is semidefinite: then elimination meets no negative pivot.
    slack = (scipy.sparse.diags(y.real + 1e-10 * y.real.mean()) - m).tocsc()
    factor = scipy.sparse.linalg.splu(slack, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    assert (factor.perm_r == factor.perm_c).all() and factor.U.diagonal().real.min() > 0
