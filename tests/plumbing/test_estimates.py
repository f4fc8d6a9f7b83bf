"""The ruler itself, against scipy and against means that are known."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from plumbing.estimates import (
    Estimate,
    Sums,
    clustered_mean,
    paired_difference,
    share_interval,
    student,
    unpaired_difference,
)

RUNS = 2000


def ends(estimate):
    return pytest.approx((estimate.mean - estimate.ci95, estimate.mean + estimate.ci95), rel=2e-3)


def coverage(estimates, truth):
    return np.mean([abs(each.mean - truth) <= each.ci95 for each in estimates])


@pytest.mark.parametrize("freedom", [*range(1, 12), 30, 1000, 10**7])
def test_students_quantile_is_scipys(freedom):
    next_term = 1 / freedom**5 + 3e-8 if freedom > 4 else 1e-4
    assert student(freedom) == pytest.approx(stats.t.ppf(0.975, freedom), abs=next_term)


def test_intervals_are_scipys():
    a, b, c = [3, 9, 4, 12, 7, 1], [20, 2, 41, 5, 30, 11], [20, 50, 61, 35, 30, 11, 70, 44]
    assert stats.ttest_1samp(a, 0).confidence_interval() == ends(Estimate.of(a))
    assert stats.ttest_rel(a, b).confidence_interval() == ends(paired_difference(a, b))
    welch = stats.ttest_ind(a, c, equal_var=False)
    found = unpaired_difference(a, Sums.of(c))
    error = abs(found.mean / welch.statistic)
    assert found.mean == pytest.approx(6 - 40.125) and found.count == 14
    assert found.ci95 == pytest.approx(stats.t.ppf(0.975, round(welch.df)) * error, rel=1e-4)
    wilson = stats.binomtest(3, 11).proportion_ci(method="wilson")
    assert share_interval(3, 11) == pytest.approx(wilson)


@pytest.mark.parametrize("count", [2, 5, 200])
def test_an_interval_covers_a_known_mean_95_times_in_100(count):
    samples = np.random.default_rng(count).normal(70, 900, (RUNS, count))
    assert 0.935 < coverage(map(Estimate.of, samples), 70) < 0.965


def test_differences_cover_the_truth_and_pairs_take_out_the_shared_luck():
    random = np.random.default_rng(1)
    luck = random.normal(0, 1000, (RUNS, 12))
    first, second = luck + random.normal(50, 100, luck.shape), luck
    paired = list(map(paired_difference, first, second))
    assert 0.935 < coverage(paired, 50) < 0.965
    assert np.mean([each.ci95 for each in paired]) < 70
    others = random.normal(-30, 150, (RUNS, 40))
    assert 0.935 < coverage(map(unpaired_difference, first, others), 80) < 0.965


def test_samples_that_share_their_luck_count_as_one():
    random = np.random.default_rng(2)
    clusters = np.repeat(np.arange(20), np.arange(20) % 3 + 2)
    runs = random.normal(5, 10, (RUNS // 2, 20))[:, clusters]
    assert 0.93 < coverage([clustered_mean(run, clusters) for run in runs], 5) < 0.97
    alone = clustered_mean([1, 5, 9], "abc")
    assert (alone.mean, alone.ci95) == pytest.approx((5, Estimate.of([1, 5, 9]).ci95))
    assert clustered_mean([1, 5], "aa") == Estimate(3, None, 2)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(*[st.lists(st.integers(-200_000, 200_000), max_size=8)] * 2)
def test_running_sums_agree_with_all_the_samples_at_once(first, second):
    running = Sums()
    for sample in second:
        running.add(sample)
    pooled, whole = (Sums.of(first) + running).estimate(), Estimate.of(first + second)
    assert pooled.count == len(first + second)
    assert (pooled.mean, pooled.ci95) == pytest.approx((whole.mean, whole.ci95), abs=1e-6)


def test_too_few_samples_give_no_interval():
    assert Estimate.of([]) == Estimate(0, None, 0)
    assert Estimate.of([4]) == Estimate(4, None, 1)
    assert unpaired_difference([4], [1, 2]) == Estimate(2.5, None, 3)
    assert unpaired_difference([4, 4], [1, 1]) == Estimate(3, 0, 4)
    with pytest.raises(ValueError, match="cannot be paired"):
        paired_difference([1, 2], [1])


def test_an_estimate_prints_itself():
    assert str(Estimate(1234.4, 1055.6)) == "+1,234 ± 1,056"
    assert f"{Estimate(-0.2, None)}, {Estimate(0.5, 0.126):.2f}" == "+0, 0.50 ± 0.13"
    assert Estimate(-0.04, 1.26, 3).rounded(1) == Estimate(0, 1.3, 3)
    assert [Estimate(-2, w).excludes_zero for w in (1, 2, None)] == [True, False, False]
