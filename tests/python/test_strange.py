"""The scores of rows and columns, and their labels."""

import pickle

import lowrex
import numpy as np


def table():
    random = np.random.default_rng(0)
    values = random.normal(size=(100, 2)) @ random.normal(size=(2, 8))
    values += 0.1 * random.normal(size=values.shape)
    values[17, 3] += 9
    return values


def test_an_array_gives_arrays():
    fit = lowrex.rpca(table())
    assert isinstance(fit.row_scores, np.ndarray) and fit.row_scores.shape == (100,)
    assert (fit.row_scores.argmax(), fit.column_scores.argmax(), fit.blame[17]) == (17, 3, (3,))
    assert fit.blame[fit.row_scores.argmin()] == ()
    assert fit.strangeness.rows["residual"][17] > 10 > fit.strangeness.rows["leverage"][17]


def test_a_frame_gives_series_with_its_labels(pd):
    frame = pd.DataFrame(table(), pd.date_range("2024-01-01", periods=100), list("abcdefgh"))
    fit = pickle.loads(pickle.dumps(lowrex.rpca(frame)))
    assert fit.row_scores.index.equals(frame.index) and fit.column_scores.idxmax() == "d"
    assert fit.row_scores.idxmax() == frame.index[17] and fit.blame["2024-01-18"] == ("d",)


def test_a_result_that_was_pickled_without_scores_has_none():
    fit = lowrex.rpca(table())
    del vars(fit)["strangeness"]
    fit = pickle.loads(pickle.dumps(fit))
    assert fit.row_scores is fit.column_scores is fit.blame is None
