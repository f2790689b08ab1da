"""impute and RobustImputer."""

import pickle

import lowrex
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal


@pytest.fixture
def series(random):
    """A smooth table of rank 2, and the same with holes."""
    truth = np.sin(np.arange(160)[:, None] / [11, 17]) @ random.standard_normal((2, 16))
    return truth, np.where(random.random(truth.shape) < 0.15, np.nan, truth)


@pytest.mark.parametrize("ordered", [False, True])
def test_each_kind_of_table_is_filled(series, pd, ordered):
    truth, given = series
    seen = ~np.isnan(given)
    sparse = sp.coo_array((given[seen], np.nonzero(seen)), given.shape)
    for table in (given, np.ma.array(truth, mask=~seen), sparse, sparse.tocsc()):
        filled = lowrex.impute(table, ordered=ordered)
        assert type(filled) is np.ndarray
        assert_array_equal(filled[seen], truth[seen])
        assert_allclose(filled, truth, atol=1e-3)
    frame = pd.DataFrame(given, pd.date_range("2024", periods=160), list("abcdefghijklmnop"))
    filled = lowrex.impute(frame, ordered=ordered, bounds=(0, None))
    assert filled.index.equals(frame.index) and filled.columns.equals(frame.columns)
    assert_allclose(filled, np.where(seen, truth, truth.clip(0)), atol=1e-3)
    assert_array_equal(np.isnan(given), ~seen)


def test_a_callback_stops_the_ordered_stage(series):
    with pytest.warns(lowrex.LowrexWarning) as caught:
        filled = lowrex.impute(series[1], ordered=True, callback=lambda at: at.phase == "order")
    assert "stopped by its callback" in str(caught.pop(lowrex.ConvergenceWarning).message)
    assert_allclose(filled, series[0], atol=0.5)


def test_check_estimator(recwarn, pd):
    checks = pytest.importorskip("sklearn.utils.estimator_checks")
    checks.check_estimator(lowrex.RobustImputer())
    checks.check_set_output_transform_pandas("RobustImputer", lowrex.RobustImputer())
    assert not [w for w in recwarn if w.category is lowrex.ConvergenceWarning]


def test_the_imputer_fills_new_rows_one_by_one(series, pd):
    pytest.importorskip("sklearn")
    truth, given = series
    frame = pd.DataFrame(given, range(500, 660), list("abcdefghijklmnop"))
    model = pickle.loads(pickle.dumps(lowrex.RobustImputer(repair=True).fit(frame[:120])))
    new = frame[120:].copy()
    new.iloc[3, 4] = 1000
    filled = model.transform(new)
    assert filled.index.equals(new.index) and list(model.get_feature_names_out()) == list(new)
    assert_allclose(filled, truth[120:], atol=1e-3)
    assert_allclose(model.transform(new[3:4]), filled[3:4])
    assert model.set_output(transform="pandas").transform(new).equals(filled)
    with pytest.warns(lowrex.LowrexWarning, match="mean row"):
        assert_allclose(model.transform(new[:1] * np.nan), [truth[:120].mean(axis=0)], atol=1e-3)


def test_the_imputer_uses_the_order_of_new_rows(series):
    pytest.importorskip("sklearn")
    truth, given = series
    given[140] = np.nan
    model = lowrex.RobustImputer(ordered=True).fit(given[:120])
    assert_allclose(model.transform(given[120:]), truth[120:], atol=0.03)
