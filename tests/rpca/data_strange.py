"""Row scores on parts of public tables with labelled outliers."""

import numpy as np
import pytest
from strange import roc_auc, scores_of


@pytest.mark.parametrize(
    "name, step, least",
    [("pendigits", 3, 0.85), ("satimage-2", 5, 0.97), ("shuttle", 25, 0.97)],
)
def test_row_scores_rank_the_labelled_outliers_first(lowrex, tmp_path, data, name, step, least):
    table = np.load(data / f"outliers/{name}.npz")
    np.save(tmp_path / "m.npy", table["X"][::step].astype(float))
    assert roc_auc(table["y"][::step] == 1, scores_of(lowrex.solve("rpca", "m.npy"))) >= least
