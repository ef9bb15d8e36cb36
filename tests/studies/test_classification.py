import numpy as np
import pytest
from sklearn import metrics

from wind_assets.studies._classification import majority_merits, merits


def test_merits_agree_with_scikit_learn():
    random = np.random.default_rng(0)
    truth = random.random(200) < 0.3
    predicted = truth ^ (random.random(200) < 0.2)
    found = merits(truth, predicted)
    assert found["kappa"] == pytest.approx(metrics.cohen_kappa_score(truth, predicted))
    assert found["specificity"] == pytest.approx(metrics.recall_score(~truth, ~predicted))
    assert found["false_discovery_rate"] == pytest.approx(1 - metrics.precision_score(truth, predicted))
    for name in ("accuracy", "recall", "precision", "f1"):
        assert found[name] == pytest.approx(getattr(metrics, f"{name}_score")(truth, predicted))


def test_the_majority_class_is_accurate_and_finds_nothing():
    found = majority_merits(np.arange(100) < 2)
    assert (found["accuracy"], found["recall"], found["kappa"]) == (0.98, 0, 0)
    assert np.isnan(found["precision"])
