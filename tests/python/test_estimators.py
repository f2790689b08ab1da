import lowrex
import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

checks = pytest.importorskip("sklearn.utils.estimator_checks")


# The checks' data is a few rows of noise, whose fit may well have rank 0.
@pytest.mark.parametrize("name", ["RobustPCA", "SparsePCA", "SpectralEmbedding"])
def test_check_estimator(name, recwarn):
    checks.check_estimator(getattr(lowrex, name)())
    assert not [w for w in recwarn if w.category is lowrex.ConvergenceWarning]


@pytest.mark.parametrize("noise, error", [(0, 1e-5), (0.05, 0.03)])
def test_robust_pca_mends_new_samples(random, noise, error):
    truth = random.standard_normal((260, 3)) @ random.standard_normal((3, 80))
    data = truth + noise * random.standard_normal(truth.shape)
    data[:200] += 20 * (random.random((200, 80)) < 0.03)
    data[200:] += 1000 * (random.random((60, 80)) < 0.15)
    missing = random.random((60, 80)) < 0.25
    new = np.where(missing, np.nan, data[200:])
    model = lowrex.RobustPCA().fit(data[:200])
    assert model.n_components_ == 3
    scores = model.transform(new)
    assert np.sqrt(np.mean((model.inverse_transform(scores) - truth[200:]) ** 2)) < error
    assert_allclose(model.transform(new[:1]), scores[:1])
    assert_allclose(model.transform(np.ma.array(data[200:], mask=missing)), scores)
    assert_allclose(model.transform(sp.csc_matrix(np.nan_to_num(new))), scores)


def test_robust_pca_keeps_the_width_that_was_asked_for(planted, pd):
    frame = pd.DataFrame(planted[1], range(100, 160), [f"c{j}" for j in range(50)])
    with pytest.warns(lowrex.LowrexWarning, match="rank 2"):
        scores = lowrex.RobustPCA(3).set_output(transform="pandas").fit_transform(frame)
    assert list(scores) == ["robustpca0", "robustpca1", "robustpca2"]
    assert scores.index.equals(frame.index) and not scores["robustpca2"].any()


def test_the_estimators_results_have_a_frames_labels(planted, pd):
    frame = pd.DataFrame(planted[1], range(100, 160), [f"c{j}" for j in range(50)])
    assert lowrex.RobustPCA().fit(frame).result_.outliers["column"][0] in frame.columns
    assert set(lowrex.SparsePCA().fit(frame).result_.support[0]) < set(frame.columns)
    assert list(lowrex.SpectralEmbedding().fit(frame).result_.nodes) == list(frame.index)
    frame.iloc[0] = 0
    assert lowrex.RobustPCA().fit(frame.astype(pd.SparseDtype(float, 0))).result_.observed == 3000


@pytest.mark.parametrize("convert", [np.array, sp.csr_matrix])
@pytest.mark.parametrize("standardize", [False, True])
def test_sparse_pca_scores_have_the_explained_variance(convert, standardize):
    spike = lowrex.generate("spike", columns=40, nonzeros=5)
    samples = convert(spike.matrix + 7)
    model = lowrex.SparsePCA(2, nonzeros=5, standardize=standardize).fit(samples)
    assert list(np.flatnonzero(model.components_[0])) == list(np.flatnonzero(spike.truth.v))
    scores = model.transform(samples)
    assert_allclose(scores.mean(axis=0), 0, atol=1e-10)
    assert_allclose(scores.var(axis=0, ddof=1), model.explained_variance_)
    assert_allclose(model.transform(model.inverse_transform(scores)), scores, atol=1e-10)


@pytest.mark.parametrize("options", [{}, {"affinity": "rbf", "gamma": 10}])
def test_spectral_embedding_unrolls_a_spiral(options):
    along = np.linspace(6, 15, 300)
    spiral = np.c_[along * np.cos(along), along * np.sin(along)]
    position = lowrex.SpectralEmbedding(1, **options).fit_transform(spiral)[:, 0]
    assert abs(np.corrcoef(position, along)[0, 1]) > 0.95


@pytest.mark.parametrize("samples", [1000, (900, 150)])
def test_spectral_embedding_parts_two_moons(samples):
    moons, truth = pytest.importorskip("sklearn.datasets").make_moons(
        samples, noise=0.05, random_state=0
    )
    side = lowrex.SpectralEmbedding(1).fit_transform(moons)[:, 0] > 0
    assert list(side == side[0]) == list(truth == truth[0])


def test_spectral_embedding_of_a_cycle_is_a_circle(nx):
    cycle = nx.cycle_graph("abcdefgh")
    for model, graph in [
        (lowrex.SpectralEmbedding(), cycle),
        (lowrex.SpectralEmbedding(affinity="precomputed"), nx.to_numpy_array(cycle)),
    ]:
        assert_allclose(np.linalg.norm(model.fit_transform(graph), axis=1), np.sqrt(2))
    with pytest.warns(lowrex.LowrexWarning, match="not symmetric"):
        circle = model.fit_transform(sp.csr_matrix(np.roll(np.eye(8), 1, axis=0)))
    assert_allclose(np.linalg.norm(circle, axis=1), np.sqrt(2))


@pytest.mark.parametrize("convert", [np.array, sp.csc_matrix])
def test_sparse_pca_leaves_a_constant_feature_unscaled(random, convert):
    samples = np.c_[random.standard_normal((30, 3)), np.full(30, 0.1)]
    with pytest.warns(lowrex.LowrexWarning, match="constant"):
        model = lowrex.SparsePCA(standardize=True).fit(convert(samples))
    assert_allclose(model.scale_, [*samples[:, :3].std(axis=0, ddof=1), 1])


def test_a_grid_search_finds_the_rank_without_a_scorer(random, recwarn):
    from sklearn.model_selection import GridSearchCV

    data = random.standard_normal((150, 3)) @ random.standard_normal((3, 20))
    data += 0.1 * random.standard_normal(data.shape) + 20 * (random.random(data.shape) < 0.02)
    data[random.random(data.shape) < 0.1] = np.nan
    search = GridSearchCV(lowrex.RobustPCA(), {"n_components": [1, 2, 3, 12]}, cv=3).fit(data)
    one, two, three, many = search.cv_results_["mean_test_score"]
    assert one < two < three == pytest.approx(many, rel=0.02)
    listed = sp.csr_matrix(np.nan_to_num(data))
    assert search.score(listed) == pytest.approx(search.score(data))


def test_robust_pca_explains_variance_as_pca_does_and_ranks_samples(random, pd):
    truth = random.standard_normal((300, 2)) * [3, 1] @ random.standard_normal((2, 30))
    noisy = truth + 0.5 * random.standard_normal(truth.shape)
    frame = pd.DataFrame(noisy + 50 * (random.random(truth.shape) < 0.01), range(100, 400))
    model = lowrex.RobustPCA().fit(frame.add_prefix("c"))
    variances = np.linalg.svd(noisy - noisy.mean(axis=0), compute_uv=False) ** 2 / 299
    assert_allclose(model.explained_variance_, variances[:2], rtol=0.03)
    assert_allclose(model.explained_variance_ratio_, variances[:2] / variances.sum(), rtol=0.03)
    new = pd.DataFrame(noisy[:20], list("abcdefghijklmnopqrst")).add_prefix("c")
    new.loc["k"] = noisy[:30].diagonal()
    assert model.score_samples(new).idxmin() == "k"
