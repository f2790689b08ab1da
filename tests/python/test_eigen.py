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
