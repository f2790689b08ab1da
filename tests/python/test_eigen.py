"""eigs, svds and eigsh, against dense LAPACK and SciPy."""

import lowrex
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.sparse.linalg as spla
from numpy.testing import assert_allclose

N = 130  # above the size that is left to LAPACK


@pytest.fixture(params=[float, complex])
def hermitian(request, random):
    band = random.standard_normal(N - 1) * (1j if request.param is complex else 1)
    return sp.diags([band, np.linspace(-20, 30, N), band.conj()], [-1, 0, 1]).tocsc()


@pytest.fixture
def mass():
    return sp.diags([0.2, 2.0, 0.2], [-1, 0, 1], (N, N)).tocsc()


def matrix_free(a):
    return spla.LinearOperator(a.shape, a.__matmul__, a.conj().T.__matmul__, dtype=a.dtype)


def assert_eigenpairs(a, mass, values, vectors):
    weighted = vectors if mass is None else mass @ vectors
    assert_allclose(a @ vectors, weighted * values, atol=1e-6)
    assert_allclose(vectors.conj().T @ weighted, np.eye(len(values)), atol=1e-8)


@pytest.mark.parametrize("wrap", [sp.csr_array, matrix_free])
def test_eigs_with_each_target(hermitian, mass, wrap):
    for m in (None, mass):
        every = scipy.linalg.eigvalsh(hermitian.toarray(), None if m is None else m.toarray())
        for target, key in [
            ({}, -every),
            ({"which": "smallest"}, every),
            ({"which": "magnitude"}, -np.abs(every)),
            ({"near": 1}, np.abs(every - 1)),
        ]:
            found = lowrex.eigs(wrap(hermitian), 3, mass=m, **target)
            assert_allclose(found.values, every[np.argsort(key)[:3]], atol=1e-8)
            assert_eigenpairs(hermitian, m, found.values, found.vectors)


@pytest.mark.parametrize("wrap", [sp.csr_array, matrix_free])
def test_svds_of_a_rectangle(hermitian, wrap):
    a = hermitian[:, 15:]
    found = lowrex.svds(wrap(a), 4)
    assert_allclose(found.values, scipy.linalg.svdvals(a.toarray())[:4])
    assert_allclose(a @ found.factors.v, found.factors.u * found.values, atol=1e-7)


def test_a_matvec_gets_vectors_of_its_own():
    scales = np.arange(1.0, N + 1)

    def in_place(x):
        x *= scales
        return x

    operator = spla.LinearOperator((N, N), in_place, dtype=float)
    assert_allclose(lowrex.eigs(operator, 2).values, [N, N - 1])


def test_an_operator_in_single_precision(hermitian):
    single = hermitian.astype(np.complex64)
    operator = spla.LinearOperator((N, N), lambda x: single @ x.astype(single.dtype))
    expected = np.linalg.eigvalsh(hermitian.toarray())[-1]
    assert_allclose(lowrex.eigs(operator, 1).values, [expected], rtol=1e-5)


def test_a_real_operator_may_not_return_complex_vectors():
    with pytest.raises(TypeError, match="complex vector"):
        lowrex.eigs(spla.LinearOperator((N, N), lambda x: 1j * x, dtype=float), 1)


@pytest.mark.parametrize("which", ["LM", "SM", "LA", "SA", "BE"])
@pytest.mark.parametrize("sigma", [None, 2.5])
def test_eigsh_selects_what_scipy_documents(hermitian, mass, which, sigma):
    for m in (None, mass):
        every = scipy.linalg.eigvalsh(hermitian.toarray(), None if m is None else m.toarray())
        seen = every if sigma is None else 1 / (every - sigma)
        order = np.argsort(np.abs(seen) if which[1] == "M" else seen)
        chosen = {"L": order[-3:], "S": order[:3], "B": np.r_[order[:1], order[-2:]]}[which[0]]
        values, vectors = lowrex.eigsh(hermitian, 3, m, sigma, which)
        assert_allclose(values, np.sort(every[chosen]), atol=1e-7)
        assert_eigenpairs(hermitian, m, values, vectors)


def test_eigsh_takes_scipys_other_arguments(mass):
    a = sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (N, N)).tocsc()
    inverse = spla.LinearOperator((N, N), spla.splu(a).solve, dtype=float)
    arguments = {"sigma": 0, "OPinv": inverse, "v0": np.ones(N) + np.arange(N), "ncv": 30}
    for m in (None, mass):
        values = lowrex.eigsh(matrix_free(a), M=m, **arguments, return_eigenvectors=False)
        assert_allclose(values, np.sort(spla.eigsh(matrix_free(a), M=m, **arguments)[0]))
    with pytest.raises(spla.ArpackNoConvergence) as raised:
        lowrex.eigsh(matrix_free(sp.diags(np.arange(3000.0))), which="SA", maxiter=1)
    assert raised.value.eigenvectors.shape == (3000, len(raised.value.eigenvalues))


@pytest.mark.parametrize("size", [10, N])
@pytest.mark.parametrize("which", ["LM", "BE"])
def test_eigsh_returns_every_copy_of_a_repeated_value(size, which):
    values, vectors = lowrex.eigsh(sp.identity(size), which=which)
    assert_allclose(values, np.ones(6))
    assert_eigenpairs(np.eye(size), None, values, vectors)


def path_laplacian(n):
    degrees = np.r_[1.0, np.full(n - 2, 2.0), 1.0]
    return sp.diags([-1.0, degrees, -1.0], [-1, 0, 1], (n, n)).tocsr()


def pinned(a, penalty):
    return (a + sp.diags(np.r_[penalty, np.zeros(a.shape[0] - 1)])).tocsr()


@pytest.mark.parametrize("penalty", [1e12, 1e30])
@pytest.mark.parametrize("sigma", [0, -0.01, 0.7])
def test_a_pinned_node_gives_the_values_of_the_reduced_problem(mass, penalty, sigma):
    a = pinned(path_laplacian(N), penalty)
    for m in (None, mass):
        reduced = scipy.linalg.eigvalsh(*(x.toarray()[1:, 1:] for x in (a, m) if x is not None))
        values, vectors = lowrex.eigsh(a, 3, m, sigma)
        assert_allclose(values, np.sort(reduced[np.argsort(abs(reduced - sigma))[:3]]), rtol=1e-8)
        assert_eigenpairs(a, m, values, vectors)
        assert_allclose(lowrex.eigs(a, 3, mass=m).values[1:], reduced[:-3:-1], rtol=1e-8)


def test_values_that_are_not_determined_are_warned_of():
    operator = matrix_free(pinned(path_laplacian(N), 1e30))
    with pytest.warns(lowrex.LowrexWarning, match="not determined.*pass its entries"):
        found = lowrex.eigs(operator, 2, which="smallest")
    assert found.undetermined == 2 and (found.errors > abs(found.values)).all()
    spring = path_laplacian(N).toarray()
    spring[:2, :2] += 1e30 * np.array([[1, -1], [-1, 1]])
    with pytest.warns(lowrex.LowrexWarning, match="not determined"):
        lowrex.eigsh(spring, 2, sigma=0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("wrap", [sp.csr_array, matrix_free])
def test_exact_zeros_converge_without_a_warning(random, wrap):
    factor = random.standard_normal((N, 3))
    pieces = sp.block_diag([path_laplacian(N) / 3, sp.csr_array((1, 1)), path_laplacian(9)])
    for values in (
        lowrex.eigs(wrap(pieces), 3, which="smallest").values,
        lowrex.eigs(wrap(pieces), 3, near=0).values,
        lowrex.eigs(wrap(factor @ factor.T), 6).values[3:],
        lowrex.svds(wrap(factor @ factor[:100].T), 6).values[3:],
        lowrex.eigs(wrap(np.zeros((N, N))), 3).values,
    ):
        assert_allclose(values, np.zeros(3), atol=1e-12)


def test_a_long_path_has_its_smallest_values_to_their_own_size():
    n = 50_000
    found = lowrex.eigs(path_laplacian(n), 3, which="smallest")
    assert_allclose(found.values[1:], 4 * np.sin(np.arange(1, 3) * np.pi / (2 * n)) ** 2, rtol=1e-6)
    assert found.undetermined == 0 and found.completeness == "inertia"


@pytest.mark.parametrize("wrap", [np.ascontiguousarray, np.asfortranarray, sp.csr_array])
def test_asymmetry_from_rounding_is_forgiven_and_no_more(hermitian, random, wrap):
    a = hermitian.toarray()
    uneven = a + 3e-9 * np.triu(random.random((N, N)), 1)
    expected = np.linalg.eigvalsh((uneven + uneven.conj().T) / 2)[-3:]
    values, vectors = lowrex.eigsh(wrap(uneven), 3, which="LA", tol=1e-13)
    assert_allclose(values, expected, rtol=1e-12)
    assert_eigenpairs(a, None, values, vectors)
    a[5, 9] = 1e-5
    for corner in (a[0, 0], 1e30):
        a[0, 0] = corner
        with pytest.raises(ValueError, match=r"not (symmetric|Hermitian): entry \([59], [59]\)"):
            lowrex.eigsh(wrap(a), 3)


def test_the_inverse_of_a_covariance_is_solved(random):
    covariance = np.cov(random.standard_normal((510, 500)).T)
    values = lowrex.eigsh(np.linalg.inv(covariance), return_eigenvectors=False)
    assert_allclose(values, 1 / np.linalg.eigvalsh(covariance)[5::-1], rtol=1e-8)
