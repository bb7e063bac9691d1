import numpy as np
import pytest
from scipy.stats import bootstrap

from wavebench.report import analyse
from wavebench.report.figures.interval import bootstrap_interval
from wavebench.results.record import Run


@pytest.mark.parametrize("size", [5, 24, 1000])
def test_the_interval_agrees_with_scipy(size):
    values = np.random.default_rng(size).gamma(2, 5, size)
    theirs = bootstrap([values], np.mean, method="percentile", n_resamples=4000, random_state=1)
    low, high = theirs.confidence_interval
    ours = bootstrap_interval(values.tolist())
    assert ours == pytest.approx((low, high), abs=0.06 * (high - low))
    assert ours == bootstrap_interval(values[::-1].tolist())


@pytest.mark.parametrize("count", [4, 5])
def test_a_mean_of_five_sequences_has_an_interval(curve, count):
    records = [r for i in range(count) for r in curve("a", 0, f"s{i}") + curve("b", i + 1, f"s{i}")]
    best = analyse([Run("suite", records)])[0].standings[0]
    if count < 5:
        assert best.interval is None
    else:
        assert -68.6 < best.interval[0] < best.rate_percent < best.interval[1] < -20.6
