"""Stopping a run, and living beside other threads and processes."""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import lowrex
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.linalg import LinearOperator

GRAPH = lowrex.generate("graph", nodes=400).matrix
CROWDED = sp.diags(np.linspace(0, 1, 2000) ** 0.01).tocsr()
PATH = sp.diags([1.0, 1.0], [-1, 1], (30000, 30000)).tocsr()
PAPER = lowrex.generate("sync", rows=30).matrix
SOLVES = {
    "rpca": lambda **o: lowrex.rpca(PAPER.real, rank=2, model="plain", **o),
    "spca": lambda **o: lowrex.spca(PAPER.real, penalty=0.01, **o),
    "denoise": lambda **o: lowrex.denoise(PAPER.real, 0.3, **o),
    "sync": lambda **o: lowrex.sync(PAPER, **o),
    "maxcut": lambda **o: lowrex.maxcut(GRAPH, **o),
    "embed": lambda **o: lowrex.embed(GRAPH, 5, **o),
    "communities": lambda **o: lowrex.communities(GRAPH, 4, **o),
    "sdp": lambda **o: lowrex.sdp(PAPER.real, [np.eye(30), np.ones((30, 30))], [1, 2], **o),
    "eigs": lambda **o: lowrex.eigs(CROWDED, 5, **o),
    "svds": lambda **o: lowrex.svds(CROWDED, 5, **o),
}
# Each of these would take minutes.
ENDLESS = {
    "rpca": lambda: lowrex.rpca(PAPER.real, method="paper", step=1e-12, max_iter=10**8),
    "eigs": lambda: lowrex.eigs(PATH, 5, method="lanczos", max_iter=10**8),
    "svds": lambda: lowrex.svds(PATH, 5, method="lanczos", max_iter=10**8),
    "operator": lambda: lowrex.eigsh(LinearOperator(PATH.shape, PATH.dot), 5, maxiter=10**8),
}


class Mine(BaseException):
    pass


@pytest.mark.parametrize("problem", SOLVES)
def test_an_exception_in_a_callback_comes_back_as_itself(problem):
    error, steps = Mine(), []

    def fail(progress):
        steps.append(progress)
        raise error

    with pytest.raises(Mine) as raised:
        SOLVES[problem](callback=fail)
    assert raised.value is error and raised.traceback[-1].name == "fail"
    assert len(steps) == 1 and steps[0].phase.isalpha()


@pytest.mark.parametrize("problem", SOLVES)
def test_a_callback_stops_a_run_which_then_warns(problem):
    with pytest.warns(lowrex.LowrexWarning) as caught:
        assert SOLVES[problem](callback=lambda _: True).status == "interrupted"
    assert caught[-1].category is lowrex.ConvergenceWarning
    assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("problem", ["rpca", "maxcut", "eigs"])
def test_a_run_goes_on_from_the_checkpoint_that_an_exception_left(problem, tmp_path):
    solve = partial(lowrex.eigs, GRAPH, 10) if problem == "eigs" else SOLVES[problem]
    whole, path = solve(), tmp_path / "state"

    def fail(progress):
        if progress.iteration >= whole.iterations // 2:
            raise Mine

    with pytest.raises(Mine):
        solve(checkpoint=path, callback=fail)
    resumed = solve(resume=path)
    assert resumed.converged and resumed.iterations < whole.iterations
    assert_allclose(resumed.factors.s[0], whole.factors.s[0], rtol=0.02)


def test_a_limit_warns_with_the_gap():
    with pytest.warns(lowrex.ConvergenceWarning, match="max_iter.*gap of"):
        fit = SOLVES["rpca"](max_iter=2, refit="never")
    assert (fit.status, fit.converged) == ("iteration_limit", False)
    assert fit.bound < fit.objective


@pytest.mark.parametrize("solve", [lowrex.eigs, lowrex.svds])
@pytest.mark.parametrize("products", [0, 30])
def test_an_exception_in_a_product_comes_back_as_itself(solve, products):
    left = iter(range(products))
    operator = LinearOperator(
        CROWDED.shape, *[lambda x: (next(left), CROWDED @ x)[1]] * 2, dtype=float
    )
    with pytest.raises(StopIteration):
        solve(operator, 3, method="lanczos")
    assert lowrex.eigs(sp.diags(np.arange(200.0)), 1, method="lanczos").converged


@pytest.fixture
def interruptible():
    """A test runner may have started us with SIGINT ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, before) is signal.default_int_handler


@pytest.mark.parametrize("problem", ENDLESS)
def test_ctrl_c_stops_a_run(problem, interruptible):
    timer = threading.Timer(0.15, os.kill, (os.getpid(), signal.SIGINT))
    with pytest.raises(KeyboardInterrupt):
        timer.start()
        ENDLESS[problem]()
    timer.join()


def test_ctrl_c_reaches_into_a_callback_that_waits(interruptible):
    def wait(_):
        signal.raise_signal(signal.SIGINT)
        pytest.fail("the callback went on")

    with pytest.raises(KeyboardInterrupt):
        SOLVES["rpca"](callback=wait)


def test_a_solve_releases_the_gil():
    """With switching turned off, this thread can only run while the solver has let go."""
    steps, interval = [], sys.getswitchinterval()
    seen = threading.Event()

    def solve():
        with pytest.warns(lowrex.ConvergenceWarning):
            lowrex.eigs(PATH, 5, method="lanczos", max_iter=500, callback=note)

    def note(progress):
        steps.append(progress)
        return seen.is_set()

    sys.setswitchinterval(1000)
    try:
        thread = threading.Thread(target=solve)
        thread.start()
        while not steps and thread.is_alive():
            thread.join(0.001)
        seen.set()
        thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert 0 < len(steps) < 500


def test_threads_and_nested_calls_get_the_same_answer():
    expected, nested = SOLVES["rpca"]().factors.v, []
    with ThreadPoolExecutor(3) as pool:
        for fit in pool.map(lambda _: SOLVES["rpca"](), range(3)):
            assert_array_equal(fit.factors.v, expected)
    outer = SOLVES["rpca"](callback=lambda _: None if nested else nested.append(SOLVES["rpca"]()))
    assert_array_equal(outer.factors.v, expected)
    assert_array_equal(nested[0].factors.v, expected)


def rank_on_two_threads():
    return lowrex.rpca(lowrex.generate("rpca", rows=300).matrix, threads=2).rank


def test_a_forked_child_can_solve():
    assert rank_on_two_threads() == 5
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(rank_on_two_threads).get(timeout=120) == 5
