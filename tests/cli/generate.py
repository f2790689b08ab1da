"""Planted instances have the stated distribution. Bounds are five standard errors."""

import numpy as np
import pytest
import scipy.io
import scipy.stats

UNEVEN = {"skew": 1, "row_scale": 0.5, "column_scale": 1, "level": 3}


def generate(lowrex, out="out", **options):
    words = [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]
    return lowrex.solve("generate", "rpca", *words, out=out)


def assert_share(count, total, share):
    assert abs(count - total * share) <= 5 * np.sqrt(total * share * (1 - share))


def assert_drawn_from(values, distribution, *parameters):
    assert scipy.stats.kstest(values.ravel(), distribution, parameters).pvalue > 1e-5


def test_the_default_is_a_small_dense_example(lowrex):
    folder = generate(lowrex)
    errors = np.load(folder / "matrix.npy") - folder.low_rank("truth_")
    assert errors.shape == (200, 200) and folder.report["rank"] == 5
    assert np.sum(abs(errors) > 1e-10) == folder.report["outliers"]
    assert_share(folder.report["outliers"], errors.size, 0.05)


def test_gross_errors_are_uniform_in_units_of_the_entries(lowrex):
    folder = generate(lowrex, rows=300, columns=200, rank=3, outliers=0.3, outlier_size=4)
    truth = folder.low_rank("truth_")
    errors = (np.load(folder / "matrix.npy") - truth) / truth.std()
    hit = abs(errors) > 1e-10
    assert_share(hit.sum(), hit.size, 0.3)
    assert_drawn_from(errors[hit], "uniform", -4, 8)
    assert 3.99 < abs(errors).max() <= 4
    assert np.linalg.norm(hit - 0.3, 2) < 1.1 * np.sqrt(0.21) * (np.sqrt(300) + np.sqrt(200))


def test_noise_is_normal_and_independent(lowrex):
    folder = generate(lowrex, outliers=0, noise=0.2)
    truth = folder.low_rank("truth_")
    noise = (np.load(folder / "matrix.npy") - truth) / (0.2 * truth.std())
    assert_drawn_from(noise, "norm")
    assert np.linalg.norm(noise, 2) < 1.1 * 2 * np.sqrt(200)


def test_the_truth_is_a_product_of_scaled_normal_factors(lowrex):
    folder = generate(lowrex, rows=4000, columns=3000, rank=3, condition=100, per_row=1)
    u, s, v = folder.factors("truth_")
    assert s / np.sqrt(4000 * 3000) == pytest.approx([1, 0.1, 0.01], rel=0.09)
    for factor in (u, v):
        assert factor.T @ factor == pytest.approx(np.eye(3), abs=1e-13)
        assert_drawn_from(factor * np.sqrt(len(factor)), "norm")


def test_the_pattern_is_the_distinct_ones_of_uniform_draws(lowrex):
    m, n, per_row = 700, 90, 40
    folder = generate(lowrex, rows=m, columns=n, per_row=per_row, outliers=0)
    matrix = scipy.io.mmread(str(folder / "matrix.mtx"))
    assert matrix.shape == (m, n)
    assert matrix.nnz == matrix.tocsr().nnz == folder.report["observed"]
    assert matrix.data == pytest.approx(
        folder.low_rank("truth_")[matrix.row, matrix.col], abs=1e-12
    )
    share = 1 - (1 - 1 / (m * n)) ** (m * per_row)
    assert_share(matrix.nnz, m * n, share)
    for count in np.bincount(matrix.col, minlength=n):
        assert_share(count, m, share)
    spread = np.bincount(matrix.row, minlength=m).var() / (n * share * (1 - share))
    assert spread == pytest.approx(1, abs=5 * np.sqrt(2 / m))


def test_skewed_counts_are_log_normal_and_rows_and_columns_independent(lowrex):
    m, n, skew = 3000, 4000, 0.7
    folder = generate(lowrex, rows=m, columns=n, per_row=60, skew=skew)
    matrix = scipy.io.mmread(str(folder / "matrix.mtx"))
    assert matrix.nnz == matrix.tocsr().nnz == folder.report["observed"]

    random = np.random.default_rng(0)
    p, q = (scipy.stats.lognorm.ppf((np.arange(k) + 0.5) / k, skew) for k in (m, n))
    draws = [random.choice(len(w), m * 60, p=w / w.sum()) for w in (p, q)]
    expected = np.unique(draws, axis=1)
    assert matrix.nnz == pytest.approx(expected.shape[1], rel=0.01)
    counts = []
    for found, model, size in zip((matrix.row, matrix.col), expected, (m, n), strict=True):
        count = np.bincount(found, minlength=size)
        assert scipy.stats.ks_2samp(count, np.bincount(model, minlength=size)).pvalue > 1e-5
        assert abs(scipy.stats.spearmanr(count, np.arange(size))[0]) < 5 / np.sqrt(size)
        counts.append(np.log(count[found]))
    # Repeats are dropped, which thins out the pairs of two busy lines a little.
    assert abs(np.corrcoef(counts)[0, 1]) < 0.03


@pytest.mark.parametrize(("option", "axis"), [("row_scale", 1), ("column_scale", 0)])
def test_a_scale_multiplies_each_line_by_a_log_normal_factor(lowrex, option, axis):
    shape = {"rows": 500, "columns": 400, "outliers": 0}
    even = np.load(generate(lowrex, "even", **shape) / "matrix.npy")
    folder = generate(lowrex, **shape, **{option: 1.5})
    matrix = np.load(folder / "matrix.npy")
    factors = np.median(matrix / even, axis, keepdims=True)
    assert np.allclose(matrix, factors * even) and np.allclose(matrix, folder.low_rank("truth_"))
    assert_drawn_from(np.log(factors), "norm", 0, 1.5)


def test_level_noise_and_errors_are_in_the_unit_of_their_column(lowrex):
    def matrix_and_truth(**options):
        folder = generate(lowrex, columns=150, rank=3, row_scale=0.5, **options)
        return np.load(folder / "matrix.npy"), folder.low_rank("truth_"), folder.report

    _, plain, _ = matrix_and_truth()
    _, scaled, _ = matrix_and_truth(column_scale=2)
    unit = plain.std() * np.median(scaled / plain, axis=0)
    matrix, truth, report = matrix_and_truth(column_scale=2, level=-3, outliers=0.3)
    assert report["rank"] == 4 and np.allclose((truth - scaled) / unit, -3)
    errors = (matrix - truth) / unit
    assert np.sum(abs(errors) > 1e-8) == report["outliers"]
    assert_drawn_from(errors[abs(errors) > 1e-8], "uniform", -10, 20)
    matrix, truth, _ = matrix_and_truth(column_scale=2, level=-3, outliers=0, noise=0.2)
    assert_drawn_from((matrix - truth) / unit, "norm", 0, 0.2)


@pytest.mark.parametrize("extreme", [False, True])
def test_uneven_entries_are_those_of_an_orthonormal_truth(lowrex, extreme):
    options = dict.fromkeys(UNEVEN, 10) | {"level": 1e15} if extreme else UNEVEN
    folder = generate(lowrex, columns=90, per_row=20, outliers=0, **options)
    matrix, truth = scipy.io.mmread(str(folder / "matrix.mtx")), folder.low_rank("truth_")
    assert matrix.data == pytest.approx(truth[matrix.row, matrix.col], abs=1e-12 * abs(truth).max())
    for factor in folder.factors("truth_")[::2]:
        assert factor.T @ factor == pytest.approx(np.eye(6), abs=1e-13)


@pytest.mark.parametrize(
    ("word", "text"),
    [
        ("--skew=1", "partly observed"),
        ("--row-scale=-1", "--row-scale"),
        ("--column-scale=11", "from 0 to 10"),
        ("--level=nan", "--level"),
    ],
)
def test_bad_unevenness_is_wrong_usage(lowrex, word, text):
    assert text in lowrex("generate", "rpca", word, "--out", "out", code=2).stderr


@pytest.mark.parametrize("uneven", [{}, UNEVEN])
def test_the_matrix_depends_on_the_seed_and_not_on_threads(lowrex, uneven):
    def matrix(**options):
        folder = generate(lowrex, per_row=20, noise=0.1, **uneven, **options)
        return (folder / "matrix.mtx").read_bytes()

    assert matrix(seed=7, threads=1) == matrix(seed=7, threads=3) != matrix(seed=8, threads=1)


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (1, 7), (7, 2)])
def test_tiny_shapes_get_the_rank_that_fits(lowrex, rows, columns):
    folder = generate(lowrex, rows=rows, columns=columns, per_row=7, outliers=0)
    assert folder.report["rank"] == min(rows, columns)
    assert np.load(folder / "matrix.npy") == pytest.approx(folder.low_rank("truth_"))
