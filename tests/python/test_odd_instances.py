"""No fit of an odd instance is much worse than row and column means, unless it says so."""

import sys
import warnings
from pathlib import Path

import lowrex
import numpy as np
import pytest
import scipy.sparse

sys.path.append(str(Path(__file__).parent.parent / "rpca"))
from uneven import row_and_column_means

KINDS = ("hubs", "blocks", "units", "ties", "tiny", "tall")


def odd_instance(kind, random):
    """Noisy values, which of them are seen, and which others are there to be predicted."""
    sizes = {"tiny": ((3, 13), (2, 9)), "tall": ((200, 700), (2, 9))}
    rows, cols = (random.integers(*ends) for ends in sizes.get(kind, ((20, 90), (20, 90))))
    rank = random.integers(0, 5)
    values = random.normal(size=(rows, rank)) @ random.normal(size=(rank, cols))
    values += random.choice([0, 1]) * (random.normal(size=(rows, 1)) + random.normal(size=cols))
    values += random.choice([0, 5]) + random.choice([1e-3, 0.1, 1]) * random.normal(
        size=values.shape
    )
    chance = np.full(values.shape, random.uniform(*((0.6, 0.9) if kind in sizes else (0.15, 0.8))))
    within = np.ones(values.shape, bool)
    if kind == "hubs":
        chance *= 0.4 * np.exp(random.normal(size=(rows, 1)) + random.normal(size=cols) - 1)
        chance[0] = chance[:, 0] = 0.95
    if kind == "blocks":
        count = random.integers(2, 5)
        within = random.integers(count, size=(rows, 1)) == random.integers(count, size=cols)
    if kind == "ties":
        values = random.choice([np.round, np.sign, lambda v: np.maximum(np.round(v), 0)])(values)
    gross = random.random(values.shape) < random.choice([0, 0.05])
    values += gross * random.uniform(-10, 10, values.shape) * values.std()
    if kind == "units":
        values = (values + 10 * random.normal(size=cols)) * 10 ** random.uniform(-4, 4, cols)
    seen = within & (random.random(values.shape) < chance)
    seen[0, 0] = True
    return values, seen, within & ~seen


def compare(kind, seed):
    """The fit's error on fresh entries over that of the means, and the warnings that excuse it."""
    random = np.random.default_rng([seed, KINDS.index(kind)])
    values, seen, fresh = odd_instance(kind, random)
    listed = scipy.sparse.csr_matrix((values[seen], np.nonzero(seen)), shape=values.shape)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = lowrex.rpca(listed if seed % 2 else np.where(seen, values, np.nan), threads=1)
    assert fit.converged and np.isfinite(fit.low_rank()).all()
    own, baseline = (
        np.linalg.norm((guess - values)[fresh])
        for guess in (fit.low_rank(), row_and_column_means(listed))
    )
    texts = [str(warning.message) for warning in caught]
    warned = any("learned nothing" in text or "too few entries" in text for text in texts)
    return own / max(baseline, 1e-9), warned


@pytest.mark.parametrize("kind", KINDS)
def test_no_fit_is_worse_than_the_means_in_silence(kind):
    outcomes = [compare(kind, seed) for seed in range(50)]
    assert [(seed, r) for seed, (r, warned) in enumerate(outcomes) if r > 1.05 and not warned] == []
    assert sum(warned for _, warned in outcomes) <= {"tiny": 50, "blocks": 40}.get(kind, 20)
