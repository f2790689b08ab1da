"""Intervals, new rows against a fit, and a fit that goes on from an earlier one."""

import dataclasses
import pickle
import sys
from contextlib import suppress
from pathlib import Path

import lowrex
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
from numpy.testing import assert_allclose

sys.path.append(str(Path(__file__).parent.parent / "rpca"))
from uneven import uneven

NOISE = 0.1


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def table(rows=400, columns=24, holes=0.1, seed=0):
    """The truth, the columns' units, and the truth with noise, gross errors and holes."""
    random = np.random.default_rng(seed)
    units = np.geomspace(1e-3, 1e4, columns)
    truth = random.normal(size=(rows, 3)) @ random.normal(size=(3, columns)) + 5
    seen = truth + NOISE * random.normal(size=truth.shape) + 8 * (random.random(truth.shape) < 0.02)
    return truth * units, units, np.where(random.random(seen.shape) < holes, np.nan, seen * units)


@pytest.mark.parametrize("shape", [{"skew": 1.5}, {"skew": 1.5, "column_scale": 1, "level": 3}])
def test_intervals_cover_what_they_promise_and_widen_for_short_rows(random, shape, recwarn):
    case = uneven(noise=NOISE, **shape)
    gross = random.uniform(-10, 10, len(case.rows)) * (random.random(len(case.rows)) < 0.05)
    seen = case.truth + case.units * (NOISE * random.normal(size=len(gross)) + gross)
    fit = lowrex.rpca(case.matrix)
    short = case.matrix.getnnz(1)[case.rows] < 10
    for probability in (0.5, 0.9):
        value, low, high = lowrex.predict(fit, case.rows, case.columns, interval=probability)
        inside = (low <= seen) & (seen <= high)
        assert abs(inside.mean() - probability) < 0.02
    assert 0.85 <= inside[short].mean() <= 0.95
    widths = (high - low) / case.units
    assert np.median(widths[short]) > 1.5 * np.median(widths[~short])
    # 90% of all entries are 94.7% of those without a gross error: 1.94 standard deviations.
    assert np.quantile(widths, 0.1) == pytest.approx(2 * 1.94 * NOISE, rel=0.2)
    assert np.array_equal(value, lowrex.predict(fit, case.rows, case.columns))


def test_an_exact_fit_stays_unsure_of_a_row_with_two_entries(random):
    truth = random.normal(size=(200, 3)) @ random.normal(size=(3, 60))
    seen = np.where(random.random(truth.shape) < 0.3, np.nan, truth)
    seen[:20] = np.nan
    seen[:20, :2] = truth[:20, :2]
    _, low, high = lowrex.predict(lowrex.rpca(seen), *np.indices(truth.shape), interval=0.9)
    assert np.median((high - low)[20:]) < 1e-3
    assert ((low <= truth) & (truth <= high))[:20, 2:].mean() > 0.75


def test_pairs_that_rest_on_no_data_get_a_warning_and_a_wide_interval(random):
    blocks = [random.normal(size=(60, 2)) @ random.normal(size=(2, 30)) for _ in range(2)]
    seen = scipy.linalg.block_diag(*(b + NOISE * random.normal(size=b.shape) for b in blocks))
    seen[seen == 0] = seen[5] = np.nan
    with pytest.warns(lowrex.LowrexWarning):
        fit = lowrex.rpca(seen)
    with pytest.warns(lowrex.LowrexWarning, match="2 of 4 pairs rest on no data"):
        _, low, high = lowrex.predict(fit, [0, 70, 0, 5], [0, 40, 40, 0], interval=0.9)
    assert max((high - low)[:2]) < 6 * NOISE < 2 * 6 * NOISE < min((high - low)[2:])


def test_intervals_keep_to_bounds_and_say_what_they_lack(planted):
    fit = lowrex.rpca(np.clip(planted[1], -1, 1), bounds=(-1, 1))
    _, low, high = lowrex.predict(fit, *np.indices(planted[1].shape), interval=0.95)
    assert low.min() == -1 and high.max() == 1
    with pytest.warns(lowrex.LowrexWarning, match="too few to check a probability of 0.99999"):
        lowrex.predict(fit, 0, 0, interval=0.99999)
    plain = lowrex.rpca(planted[1], model="plain")
    with pytest.warns(lowrex.LowrexWarning, match="no posterior"):
        _, low, high = lowrex.predict(plain, 0, 0, interval=0.9)
    assert high - low == pytest.approx(2 * 1.6448536 * plain.noise)
    for wrong in (0, 1, 90, -0.5, np.nan):
        with pytest.raises(ValueError, match="between 0 and 1"):
            lowrex.predict(fit, 0, 0, interval=wrong)


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("options", [{}, {"center": True}, {"rank": 4}], ids=str)
def test_apply_agrees_with_the_fit_on_its_own_rows(options, transposed):
    _, units, seen = table(columns=40)
    seen, units = (seen.T, units[:, None]) if transposed else (seen, units)
    fit = lowrex.rpca(seen, **options)
    again = lowrex.apply(fit, seen)
    assert rms((again.low_rank() - fit.low_rank()) / units) < 0.1 * NOISE
    own, other = (
        {*zip(r.outliers["row"], r.outliers["column"], strict=True)} for r in (fit, again)
    )
    assert len(own ^ other) <= 0.02 * len(own)
    assert np.median(abs(again.row_scores - fit.row_scores)) < 0.05


@pytest.mark.parametrize("options", [{}, {"model": "balanced", "refit": "never"}], ids=str)
def test_new_rows_are_mended_filled_and_scored(options):
    truth, units, seen = table()
    fit = pickle.loads(pickle.dumps(lowrex.rpca(seen[:300], **options)))
    new = seen[300:].copy()
    new[0] = np.nan
    new[1] = truth[300:, :].diagonal()  # each entry is usual, and their relation is not
    new[2, 7] = 1e12
    applied = lowrex.apply(fit, new)
    errors, own = applied.low_rank() - truth[300:], fit.low_rank() - truth[:300]
    assert np.median(abs(errors[2:] / units)) < 1.3 * np.median(abs(own / units))
    assert_allclose(applied.low_rank()[0] / units, 5, atol=0.5)
    assert (2, 7) in zip(applied.outliers["row"], applied.outliers["column"], strict=True)
    assert applied.row_scores[1] > np.median(fit.row_scores)
    assert_allclose(lowrex.apply(fit, new[::-1]).scores[::-1], applied.scores, rtol=1e-9)


def test_apply_matches_a_frames_columns_by_label(pd):
    seen = table()[2]
    frame = pd.DataFrame(seen, [f"r{i}" for i in range(400)], [f"c{j}" for j in range(24)])
    fit, new = lowrex.rpca(frame[:300]), frame[300:]
    applied = lowrex.apply(fit, new[new.columns[::-1]])
    assert_allclose(applied.scores, lowrex.apply(fit, new.to_numpy()).scores)
    assert applied.low_rank().columns.equals(frame.columns)
    assert applied.scores.index.equals(new.index) and applied.row_scores.index.equals(new.index)
    with pytest.raises(ValueError, match="lacks the columns 'c3'$"):
        lowrex.apply(fit, new.drop(columns="c3"))
    with pytest.raises(ValueError, match="that the fit has not: 'more'"):
        lowrex.apply(fit, new.assign(more=1.0))
    with pytest.raises(ValueError, match="another table"):
        lowrex.apply(fit, new.add_prefix("x"))
    with pytest.raises(ValueError, match="23 columns, but the fit has 24"):
        lowrex.apply(fit, seen[:, 1:])
    with pytest.warns(lowrex.LowrexWarning, match="fit of another table"):
        lowrex.apply(fit, table(seed=1)[2])


@pytest.mark.parametrize("noise", [0, NOISE])
def test_a_start_reaches_the_cold_error_in_few_rounds(random, noise, recwarn):
    case = uneven(size=1500, skew=1, column_scale=1, noise=noise)
    entries = case.matrix.tocoo()
    old = (random.random(entries.nnz) > 0.01) & (entries.row < 1490) & (entries.col < 1495)
    earlier = lowrex.rpca(sp.csr_array((entries.data[old], (entries.row[old], entries.col[old]))))
    steps = {"cold": [], "warm": []}
    cold = lowrex.rpca(case.matrix, callback=steps["cold"].append)
    warm = lowrex.rpca(case.matrix, start=earlier, callback=steps["warm"].append)
    assert warm.started and not cold.started and warm.converged and warm.rank == cold.rank
    assert len(steps["warm"]) < len(steps["cold"]) / 2
    assert warm.withheld_error == earlier.withheld_error
    own, other = (case.errors(lowrex.predict(f, case.rows, case.columns))[0] for f in (warm, cold))
    assert own <= 1.005 * other + 1e-5


def test_a_start_is_matched_by_label(pd, random):
    truth, units, seen = table()
    frame = pd.DataFrame(seen, [f"r{i}" for i in range(400)], [f"c{j}" for j in range(24)])
    earlier = lowrex.rpca(frame.iloc[:380, :23])
    later = frame.iloc[random.permutation(np.arange(5, 400)), ::-1]
    fit = lowrex.rpca(later, start=earlier)
    assert fit.started
    errors = (fit.low_rank().loc[frame.index[5:], frame.columns] - truth[5:]) / units
    assert rms(errors.to_numpy()) < 0.6 * NOISE
    with pytest.raises(ValueError, match="another table: it has none of this one's columns"):
        lowrex.rpca(later.add_prefix("x"), start=earlier)
    with pytest.raises(ValueError, match="another table, or the rows or columns have moved"):
        lowrex.rpca(later.to_numpy(), start=earlier)


def test_a_start_that_is_not_used_says_so(planted):
    seen = table()[2]
    cold = lowrex.rpca(seen)
    for start, reason in [
        (lowrex.rpca(seen[:200]), "number of entries has changed"),
        (lowrex.rpca(seen, loss="l1"), "another loss"),
    ]:
        with pytest.warns(lowrex.LowrexWarning, match=f"start is not used.*{reason}"):
            fit = lowrex.rpca(seen, start=start)
        assert not fit.started and np.array_equal(fit.factors.s, cold.factors.s)
    plain = lowrex.rpca(planted[1][:55], model="plain")
    fit = lowrex.rpca(planted[1], model="plain", start=plain)
    assert fit.started and rms(fit.low_rank() - planted[0]) < 1e-4


def test_a_damaged_posterior_is_refused_or_harmless(random, recwarn):
    seen = table(rows=40, columns=12)[2]
    fit = lowrex.rpca(seen)
    for cut in (0, 3, len(fit.posterior) // 2):
        with pytest.raises(ValueError, match="posterior"):
            lowrex.apply(dataclasses.replace(fit, posterior=fit.posterior[: cut + 1]), seen)
    for place in range(min(300, len(fit.posterior))):
        damaged = dataclasses.replace(fit, posterior=fit.posterior.copy())
        damaged.posterior[place] = random.choice([-1, 0, 0.5, 7, 1e9, 1e300, np.nan])
        with suppress(ValueError, ArithmeticError):
            value = lowrex.predict(damaged, *np.indices(seen.shape), interval=0.9).value
            assert_allclose(value, fit.low_rank())
            assert np.isfinite(lowrex.apply(damaged, seen).scores).all()
            lowrex.rpca(seen, start=damaged)
