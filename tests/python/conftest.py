"""Unless it is installed, the package needs $PYTHONPATH and $LOWREX_LIBRARY."""

import warnings

import lowrex
import numpy as np
import pytest


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", lowrex.LowrexWarning)
        warnings.simplefilter("error", pytest.PytestUnraisableExceptionWarning)
        yield


@pytest.fixture
def random():
    return np.random.default_rng(7)


@pytest.fixture
def planted(random):
    """A matrix of rank 2, and a copy with gross errors in 4% of its entries."""
    truth = random.standard_normal((60, 2)) @ random.standard_normal((2, 50))
    return truth, truth + 9.0 * (random.random(truth.shape) < 0.04)


@pytest.fixture
def pd():
    return pytest.importorskip("pandas")


@pytest.fixture
def nx():
    return pytest.importorskip("networkx")
