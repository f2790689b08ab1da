"""Every kind and layout of input means the same matrix, and is left as it was."""

import pickle

import lowrex
import numpy as np
import pytest
import scipy.sparse as sp
from lowrex._inputs import view
from numpy.testing import assert_allclose, assert_array_equal


def window(a, order):
    large = np.full((a.shape[0] + 3, a.shape[1] + 5), np.inf, a.dtype, order)
    large[1:-2, 2:-3] = a
    return large[1:-2, 2:-3]


def read_only(a):
    a = a.copy()
    a.flags.writeable = False
    return a


def unaligned(a):
    return np.ndarray(a.shape, a.dtype, b"x" + a.tobytes(), 1)


def wide_indices(a):
    matrix = sp.csc_matrix(a)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def unsorted(a):
    flipped = sp.csr_matrix(a[:, ::-1])
    return sp.csr_matrix((flipped.data, a.shape[1] - 1 - flipped.indices, flipped.indptr), a.shape)


def repeated(a):
    """Each entry is listed twice, as 3 and -2 times its value."""
    one = unsorted(a)
    parts = np.outer(one.data, [3, -2]).ravel()
    return sp.csr_matrix((parts, one.indices.repeat(2), 2 * one.indptr), a.shape)


IN_PLACE = {
    "C": np.ascontiguousarray,
    "F": np.asfortranarray,
    "C window": lambda a: window(a, "C"),
    "F window": lambda a: window(a, "F"),
    "read-only": read_only,
    "unmasked": np.ma.array,
    "csr": sp.csr_array,
    "csc": sp.csc_matrix,
    "int64 indices": wide_indices,
    "unsorted": unsorted,
    "repeated": repeated,
}
COPIED = {
    "list": np.ndarray.tolist,
    "int": lambda a: a.astype(np.int16),
    "float32": lambda a: a.astype(np.float32),
    "big-endian": lambda a: a.astype(">f8"),
    "unaligned": unaligned,
    "reversed": lambda a: a[::-1, ::-1].copy()[::-1, ::-1],
    "strided": lambda a: a.repeat(2, axis=1)[:, ::2],
    "coo": sp.coo_array,
    "lil": sp.lil_matrix,
    "repeated int": lambda a: repeated(a.astype(int)),
}
ANSWERS = {
    "eigs": lambda m: lowrex.eigs(m, 3).values,
    "svds": lambda m: lowrex.svds(m, 3).values,
    "spca": lambda m: lowrex.spca(m, nonzeros=3).loadings,
    "covariance": lambda m: lowrex.spca(m, penalty=1, covariance=True).loadings,
    "denoise": lambda m: lowrex.denoise(m, 0.5).objective,
    "sync": lambda m: lowrex.sync(m).objective,
    "sync penalty": lambda m: lowrex.sync(m, penalty=50).objective,
    "maxcut": lambda m: lowrex.maxcut(m).bound,
    "embed": lambda m: lowrex.embed(m, 2).values,
}


@pytest.fixture
def whole_numbers(random):
    factor = random.choice([-2, -1, 1, 3], (12, 3))
    return (factor @ factor.T).astype(float)


@pytest.mark.parametrize("problem", ANSWERS)
def test_every_layout_gives_the_same_answer(problem, whole_numbers):
    expected = ANSWERS[problem](whole_numbers)
    for name, convert in (IN_PLACE | COPIED).items():
        matrix = convert(whole_numbers)
        before = pickle.dumps(matrix)
        assert_allclose(ANSWERS[problem](matrix), expected, rtol=3e-4, atol=1e-7, err_msg=name)
        assert pickle.dumps(matrix) == before, name


@pytest.mark.parametrize("layout", IN_PLACE)
def test_no_copy_where_the_layout_allows(layout, whole_numbers):
    matrix = IN_PLACE[layout](whole_numbers)
    values = matrix.data if sp.issparse(matrix) else np.asarray(matrix)
    assert view(matrix).struct.values == values.ctypes.data
    if sp.issparse(matrix):
        assert view(matrix).struct.indices == matrix.indices.ctypes.data


def test_a_frame_of_doubles_is_not_copied(pd, whole_numbers):
    frame = pd.DataFrame(whole_numbers)
    assert np.shares_memory(view(frame).values, frame.to_numpy())


@pytest.mark.parametrize("convert", [np.array, sp.csr_array])
def test_single_precisions_rounding_is_no_asymmetry(random, convert):
    basis = np.linalg.qr(random.standard_normal((30, 30)))[0].astype(np.float32)
    matrix = (basis * np.arange(30, dtype=np.float32)) @ basis.T
    assert (matrix != matrix.T).any()
    assert_allclose(lowrex.eigs(convert(matrix), 2).values, [29, 28], rtol=1e-5)
    matrix[0, 1] += 0.01
    with pytest.raises(ValueError, match="not symmetric"):
        lowrex.eigs(convert(matrix), 2)


def test_every_way_to_mark_missing_entries(planted, random, pd):
    truth, matrix = planted
    missing = random.random(matrix.shape) < 0.2
    gaps = np.where(missing, np.nan, matrix)
    listed = sp.coo_array((matrix[~missing], np.nonzero(~missing)), matrix.shape)
    for given in (
        gaps,
        window(gaps, "F"),
        np.ma.array(np.where(missing, 1e9, matrix), mask=missing),
        pd.DataFrame(gaps).astype("Float64"),
        pd.DataFrame(np.where(missing, None, matrix)),
        listed,
        listed.tocsc(),
    ):
        fit = lowrex.rpca(given)
        assert fit.observed == np.sum(~missing)
        assert_allclose(np.asarray(fit.low_rank()), truth, atol=1e-4)


def test_a_listed_zero_is_observed_and_a_repeat_adds_up(planted):
    truth = planted[0].copy()
    truth[:5] = 0
    listed = sp.csr_array((truth.ravel(), np.indices(truth.shape).reshape(2, -1)))
    assert lowrex.rpca(listed).observed == truth.size
    matrix = repeated(planted[1])
    with pytest.warns(lowrex.LowrexWarning, match="3000 entries repeat a position"):
        assert_allclose(lowrex.rpca(matrix).low_rank(), planted[0], atol=1e-4)
    assert matrix.nnz == 6000


def test_a_frames_labels_come_back(planted, pd):
    truth, matrix = planted
    days, sensors = pd.date_range("2020-01-01", periods=60), [f"s{j}" for j in range(50)]
    frame = pd.DataFrame(matrix, days, sensors)
    fit = lowrex.rpca(frame)
    pd.testing.assert_frame_equal(fit.low_rank(), pd.DataFrame(truth, days, sensors), atol=1e-5)
    expected = {(days[i], sensors[j]) for i, j in np.argwhere(matrix != truth)}
    assert set(zip(fit.outliers["row"], fit.outliers["column"], strict=True)) == expected
    assert_allclose(lowrex.predict(fit, days[3], ["s7", "s0"]), truth[3, [7, 0]], atol=1e-5)
    assert_allclose(lowrex.predict(fit, days.to_numpy()[:, None], sensors), truth, atol=1e-5)
    with pytest.warns(lowrex.LowrexWarning, match="1 of 2 pairs"):
        assert lowrex.predict(fit, days[:2], ["s1", "new"])[1] == pytest.approx(truth[1].mean())
    with pytest.warns(lowrex.LowrexWarning, match="get the offset"):
        assert lowrex.predict(lowrex.rpca(frame, model="plain"), days[0], "new") == 0
    frame["s4"] = np.nan
    with pytest.warns(lowrex.LowrexWarning, match="column s4"):
        lowrex.rpca(frame)


def test_a_square_frame_is_aligned_by_its_labels(whole_numbers, pd):
    names = list("abcdefghijkl")
    frame = pd.DataFrame(whole_numbers, names, names)
    found = lowrex.eigs(frame[names[::-1]], 2)
    assert_allclose(found.values, np.linalg.eigvalsh(whole_numbers)[:-3:-1])
    assert list(found.rows) == list(found.columns) == names
    assert_allclose(lowrex.eigs(frame.astype(pd.SparseDtype(float, 0)), 2).values, found.values)


def test_a_graphs_nodes_come_back(nx):
    grid = nx.grid_2d_graph(4, 5)
    nx.set_edge_attributes(grid, 3, "length")
    found = lowrex.maxcut(grid, weight="length")
    assert found.cut == 3 * grid.number_of_edges() and found.optimal
    assert found.groups()[0] == {(i, j) for i, j in grid if (i + j) % 2 == 0}
    assert list(found.nodes) == list(grid)
    with pytest.raises(ValueError, match="to_undirected"):
        lowrex.embed(nx.DiGraph(grid), 2)


def test_results_outlive_their_input_and_can_be_pickled(planted):
    truth, matrix = planted
    fit = lowrex.rpca(sp.csr_array(matrix), keep_dual=True)
    lowrex.rpca(-matrix)
    again = pickle.loads(pickle.dumps(fit))
    assert_allclose(again.low_rank(), truth, atol=1e-5)
    assert_array_equal(again.outliers, fit.outliers)
    assert "status: 'converged'" in repr(again)


def short_indptr():
    matrix = sp.csr_matrix(np.eye(3))
    matrix.indptr = matrix.indptr[:-1]
    return matrix


@pytest.mark.parametrize(
    "call, error, message",
    [
        (lambda: lowrex.rpca(np.ones(3)), ValueError, r"shape \(3,\)"),
        (lambda: lowrex.rpca("ratings.csv"), TypeError, "but got str"),
        (lambda: lowrex.rpca([["a"]]), TypeError, "holds numbers"),
        (lambda: lowrex.rpca(np.ones((0, 3))), ValueError, "0 x 3"),
        (lambda: lowrex.rpca([[1, np.inf]]), ValueError, "row 0, column 1 is infinite"),
        (lambda: lowrex.rpca([[1j]]), ValueError, "complex"),
        (lambda: lowrex.rpca([[1]], rank=0), ValueError, "rank must be at least 1"),
        (lambda: lowrex.rpca([[1]], rank=1.5), TypeError, "rank must be an integer"),
        (lambda: lowrex.rpca([[1]], tol=0), ValueError, "tol must be positive"),
        (lambda: lowrex.rpca([[1]], threads=2**32), ValueError, "threads must be at most"),
        (lambda: lowrex.rpca([[1]], refit="yes"), ValueError, "'auto', 'always', 'never'"),
        (lambda: lowrex.rpca([[1]], maxiter=3), TypeError, "'maxiter'"),
        (lambda: lowrex.eigs([[1, 2], [3, 4]], 1), ValueError, "symmetric"),
        (lambda: lowrex.eigs(np.eye(3), 4), ValueError, "4"),
        (lambda: lowrex.eigs(np.ma.array(np.eye(2), mask=np.eye(2)), 1), ValueError, "(?i)nan"),
        (lambda: lowrex.svds(short_indptr(), 1), ValueError, "indptr"),
        (lambda: lowrex.sdp("absent.dat-s"), OSError, "absent.dat-s"),
        (lambda: lowrex.generate("rpca", nodes=3), TypeError, "'nodes'"),
    ],
)
def test_bad_input_is_named(call, error, message):
    with pytest.raises(error, match=message):
        call()


def test_a_column_of_text_is_named(pd):
    with pytest.raises(TypeError, match="column 'city'"):
        lowrex.rpca(pd.DataFrame({"size": [1, 2], "city": ["7", "Oslo"]}))
