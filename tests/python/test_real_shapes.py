"""Default robust PCA on data as people have it: uneven, in unlike units, small, or in counts."""

import sys
import warnings
from pathlib import Path

import lowrex
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
from sklearn import datasets
from sklearn.experimental import enable_iterative_imputer  # noqa: F401
from sklearn.impute import IterativeImputer

sys.path.append(str(Path(__file__).parent.parent / "rpca"))
from uneven import uneven

pytestmark = pytest.mark.filterwarnings("ignore:.*empty (row|column)")


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def quietly(function, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return function(*arguments, **options)


@pytest.mark.parametrize(
    "shape", [{}, {"skew": 1}, {"skew": 1.5}, {"row_scale": 1}, {"column_scale": 2}], ids=str
)
def test_uneven_matrices_come_back_exactly(shape):
    case = uneven(**shape)
    fit = quietly(lowrex.rpca, case.matrix)
    known, everywhere = case.errors(quietly(lowrex.predict, fit, case.rows, case.columns))
    assert fit.rank == 5 and known <= 1e-5 and everywhere <= 0.3


def test_a_noisy_uneven_matrix_comes_back_to_half_the_noise():
    case = uneven(skew=1, row_scale=0.5, column_scale=1, level=3, noise=0.1)
    fit = quietly(lowrex.rpca, case.matrix)
    assert case.errors(lowrex.predict(fit, case.rows, case.columns))[0] <= 0.055


def test_components_too_weak_for_the_penalty_are_found(random):
    truth = random.normal(size=(400, 4)) * [1, 1, 1e-2, 1e-3] @ random.normal(size=(4, 300))
    fit = lowrex.rpca(np.where(random.random(truth.shape) < 0.3, truth, np.nan))
    assert fit.rank == 4 and rms(fit.low_rank() - truth) <= 1e-6


@pytest.mark.parametrize("name", ["iris", "wine", "diabetes", "breast_cancer"])
def test_tables_are_filled_as_well_as_by_chained_regressions(name):
    table, errors = getattr(datasets, "load_" + name)().data, []
    for seed in range(3):
        random = np.random.default_rng(seed)
        holes = np.where(random.random(table.shape) < 0.1, np.nan, 0)
        gross = (random.random(table.shape) < 0.05) * random.uniform(-10, 10, table.shape)
        fills = [lowrex.rpca(table + holes + e * table.std(0)).low_rank() for e in (0, gross)]
        fills.append(quietly(IterativeImputer().fit_transform, table + holes))
        errors.append([rms(((f - table) / table.std(0))[np.isnan(holes)]) for f in fills])
    clean, corrupted, peer = np.mean(errors, axis=0)
    assert clean <= 1.1 * peer and corrupted <= 1.3 * clean


@pytest.mark.parametrize("rank", [None, 2])
def test_iris_keeps_its_singular_values(rank):
    table = datasets.load_iris().data
    fit = lowrex.rpca(table, rank=rank)
    assert fit.factors.s[:2] == pytest.approx(scipy.linalg.svdvals(table)[:2], rel=0.03)
    assert len(fit.outliers) <= 8


@pytest.mark.parametrize("size", [1000, 10_000])
def test_a_hub_does_not_hide_the_rank(random, size):
    u, v = random.normal(size=(2, size, 2))
    places = np.unique(np.r_[np.arange(size), random.integers(size * size, size=40 * size)])
    i, j = np.divmod(places, size)
    fit = lowrex.rpca(scipy.sparse.csr_matrix(((u[i] * v[j]).sum(1), (i, j))))
    assert (fit.rank, len(fit.outliers)) == (2, 0)


@pytest.mark.parametrize("rows, columns", [(12, 6), (5, 5), (12, 12)])
def test_a_multiplication_table_is_itself(rows, columns):
    table = np.outer(np.arange(1, rows + 1), np.arange(1, columns + 1))
    fit = quietly(lowrex.rpca, table)
    assert (fit.rank, len(fit.outliers)) == (1, 0) and np.allclose(fit.low_rank(), table)


@pytest.mark.parametrize("links", [0, 6])
def test_barely_linked_blocks_give_a_fit_of_the_datas_size(random, links):
    sides = random.uniform(1, 2**0.5, (3, 2, 15))
    matrix = scipy.linalg.block_diag(*(np.outer(*pair) for pair in sides))
    matrix.flat[random.choice(np.flatnonzero(matrix == 0), links)] = 1.5
    fit = quietly(lowrex.rpca, scipy.sparse.csr_matrix(matrix))
    assert fit.blocks == (1 if links else 3)
    assert 0.5 < fit.low_rank().min() < fit.low_rank().max() < 3


def test_two_columns_show_the_row_that_breaks_their_relation(random):
    table = np.outer(random.normal(size=400), [1, 2]) + 0.05 * random.normal(size=(400, 2))
    table[7] = 1, -2
    rows = set(lowrex.rpca(table).outliers["row"])
    assert 7 in rows and len(rows) <= 4


def test_entries_written_as_zero_are_outliers(random):
    truth = 25 + random.normal(size=(300, 2)) @ random.normal(size=(2, 10))
    lost = random.random(truth.shape) < 0.05
    fit = lowrex.rpca(np.where(lost, 0, truth + 0.1 * random.normal(size=truth.shape)))
    assert rms(fit.low_rank() - truth) <= 0.08


@pytest.mark.parametrize("rank", [None, 3])
@pytest.mark.parametrize("peak, limit", [(10, 1.2), (2, 1.6)])
def test_counts_with_many_zeros_are_fitted_as_by_the_svd(random, peak, limit, rank):
    x = np.linspace(0, 1, 300)
    spectra = np.exp(-(((x - np.c_[[0.2, 0.5, 0.75]]) / 0.03) ** 2)) + 0.1 * np.exp(-2 * x)
    rates = peak * random.dirichlet([1, 1, 1], 1500) @ spectra
    counts = random.poisson(rates)
    u, s, v = np.linalg.svd(counts, full_matrices=False)
    fit = lowrex.rpca(counts, rank=rank)
    assert rms(fit.low_rank() - rates) <= limit * rms(u[:, :3] * s[:3] @ v[:3] - rates)


@pytest.mark.parametrize("filled", [0, 40])
def test_gross_errors_among_zeros_are_found(random, filled):
    truth = np.zeros((80, 60))
    truth[10:, :filled] = random.normal(size=(70, 2)) @ random.normal(size=(2, filled))
    gross, seen = (random.random(truth.shape) < share for share in (0.03, 0.7))
    fit = quietly(lowrex.rpca, np.where(seen, truth + 9 * gross, np.nan))
    assert np.allclose(fit.low_rank(), truth, atol=1e-4)
    assert len(fit.outliers) == np.sum(gross & seen)


@pytest.mark.parametrize("rows, columns, share", [(1000, 300, 1), (2000, 50, 1), (1000, 1000, 0.1)])
def test_outliers_are_judged_by_their_own_noise(random, rows, columns, share):
    shape = rows, columns
    levels = 0.1 * np.exp(0.7 * (random.normal(size=(rows, 1)) + random.normal(size=columns)))
    gross, seen = random.random(shape) < 0.02, random.random(shape) < share
    errors = random.choice([-1, 1], shape) * random.uniform(8, 12, shape)
    matrix = random.normal(size=(rows, 3)) @ random.normal(size=(3, columns))
    matrix += levels * np.where(gross, errors, random.normal(size=shape))
    fit = lowrex.rpca(np.where(seen, matrix, np.nan))
    flagged = np.zeros(shape, bool)
    flagged[fit.outliers["row"], fit.outliers["column"]] = True
    assert flagged[seen & ~gross].mean() < 1e-3 and flagged[seen & gross].mean() > 0.95
    learned = np.outer(fit.row_terms["noise"], fit.column_terms["noise"])
    assert np.median(abs(np.log(learned / levels))) < 0.15


@pytest.mark.parametrize("rows, columns, share", [(500, 20, 0.9), (60, 300, 1), (800, 800, 0.1)])
def test_the_columns_units_and_levels_change_nothing(random, rows, columns, share):
    shape = rows, columns
    matrix = random.normal(size=(rows, 3)) @ random.normal(size=(3, columns))
    matrix += 0.1 * random.normal(size=shape) + 10 * (random.random(shape) < 0.03)
    matrix[random.random(shape) > share] = np.nan
    units, levels = 10 ** random.uniform(-6, 6, columns), 1e3 * random.normal(size=columns)
    first, second = lowrex.rpca(matrix), lowrex.rpca(matrix * units + levels)
    assert rms((second.low_rank() - levels) / units - first.low_rank()) <= 0.03
    assert len(second.outliers) == pytest.approx(len(first.outliers), rel=0.03)


def test_a_frame_of_weights_goes_by_its_labels(planted, pd, random):
    truth, matrix = planted
    names = [f"c{j}" for j in range(50)]
    spoiled = random.random(matrix.shape) < 0.55
    frame = pd.DataFrame(np.where(spoiled, 99, truth), columns=names)
    weights = pd.DataFrame(1.0 - spoiled, columns=names).iloc[::-1, ::-1]
    fit = lowrex.rpca(frame, weights=weights, bounds=(None, 1))
    assert np.allclose(fit.low_rank(), np.minimum(truth, 1), atol=1e-4)
    with pytest.raises(ValueError, match="c0.* has a negative weight"):
        lowrex.rpca(frame, weights=weights - 1)
    with pytest.raises(ValueError, match="bounds are 2 and 1"):
        lowrex.rpca(frame, bounds=(2, 1))


def test_growth_stops_early_only_where_the_spectrum_has_no_end(random):
    u, v = random.normal(size=(300, 80)), random.normal(size=(80, 80))
    assert lowrex.rpca(u / np.arange(1, 81) ** 0.8 @ v).rank <= 33
    truth = u[:, :28] * np.geomspace(1, 0.03, 28) @ v[:28]
    fit = lowrex.rpca(np.where(random.random(truth.shape) < 0.1, np.nan, truth))
    assert fit.rank == 28 and rms(fit.low_rank() - truth) <= 1e-5
