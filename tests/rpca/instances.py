"""Planted matrices made by NumPy, so that the truth does not come from the code under test."""

import numpy as np
import scipy.io
import scipy.sparse


def planted(rows, cols, rank, seen=1.0, gross=0.05, noise=0.0, size=10, seed=0):
    """The matrix, with NaN where it is unobserved, and its low-rank part."""
    random = np.random.default_rng(seed)
    truth = random.normal(size=(rows, rank)) @ random.normal(size=(rank, cols))
    errors = random.uniform(-size, size, truth.shape) * (random.random(truth.shape) < gross)
    matrix = truth + truth.std() * (errors + noise * random.normal(size=truth.shape))
    return np.where(random.random(truth.shape) < seen, matrix, np.nan), truth


def save(path, matrix):
    """As a dense .npy, or as a Matrix Market file that lists the observed entries."""
    if path.suffix == ".npy":
        np.save(path, matrix)
    else:
        at = np.nonzero(~np.isnan(matrix))
        listed = scipy.sparse.coo_matrix((matrix[at], at), shape=matrix.shape)
        scipy.io.mmwrite(str(path), listed, precision=17, symmetry="general")
    return path


def error(fit, truth):
    return np.linalg.norm(fit - truth) / np.linalg.norm(truth)
