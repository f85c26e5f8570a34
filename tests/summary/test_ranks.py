"""The rank test, against counting and against sums worked out by hand."""

import math
import random
from itertools import combinations

import pytest

import framework
from framework.summary.ranks import holm, rank_test


def wins(a, b):
    return sum((x < y) + (x == y) / 2 for x in a for y in b)


def counted_p(a, b):
    """Twice the share of all ways to split the values that are at least as one-sided."""
    values, seen = a + b, wins(a, b)
    splits = [
        wins([values[i] for i in chosen], [v for i, v in enumerate(values) if i not in chosen])
        for chosen in combinations(range(len(values)), len(a))
    ]
    return min(1, 2 * min(sum(w >= seen for w in splits), sum(w <= seen for w in splits)) / len(splits))


@pytest.mark.parametrize("levels", [2, 4, 10**6])
@pytest.mark.parametrize("seed", range(8))
def test_small_samples_are_exact_with_and_without_ties(levels, seed):
    rng = random.Random(seed)
    a, b = ([rng.randrange(levels) for _ in range(rng.randint(2, 6))] for _ in "ab")
    assert rank_test(a, b) == pytest.approx((counted_p(a, b), wins(a, b) / len(a) / len(b)))


def test_twenty_runs_that_all_beat_twenty_others():
    assert rank_test(range(20), range(20, 40)) == pytest.approx((2 / math.comb(40, 20), 1), rel=1e-6, abs=0)


def test_large_samples_with_ties_follow_the_corrected_normal_approximation():
    a, b = [1] * 15 + [2] * 5, [1] * 6 + [2] * 14
    # U is 210 wins and 160 ties, against a mean of 200. The ties are of 21 and of 19 values.
    variance = 20 * 20 / 12 * (41 - (21**3 - 21 + 19**3 - 19) / (40 * 39))
    assert rank_test(a, b) == pytest.approx((math.erfc((290 - 200 - 0.5) / math.sqrt(2 * variance)), 0.725))


def test_rounding_error_is_no_difference():
    assert rank_test([0.3] * 20, [0.1 + 0.2] * 20) == (1, 0.5)


def test_holm():
    assert holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert holm([0.7, 0.6]) == [1, 1]


def test_each_case_is_one_family_of_tests(add, sheets):
    add([1, 2, 3, 4, 5])
    add([6, 7, 8, 9, 10], {"algo": "ga"})
    add([6.5, 7.5, 8.5, 9.5, 10.5], {"algo": "hcls"})
    add([1, 2], {"penalty": "standard"})
    add([3, 4], {"penalty": "standard", "algo": "ga"})
    rows = sheets()["tests"]
    assert [(row["a"], row["b"], row["effect"], row["better"]) for row in rows] == [
        ("ma", "ga", "large", "ma"),
        ("ma", "hcls", "large", "ma"),
        ("ga", "hcls", "small", ""),
        ("ma", "ga", "large", ""),
    ]
    assert [float(row["p_holm"]) for row in rows] == pytest.approx([6 / 252, 6 / 252, 174 / 252, 2 / 6])


def test_ranks_decide_which_is_better_and_not_an_outlier(add, sheets):
    add([1, 2, 3, 4, 5, 6, 7, 1000])
    add(range(10, 18), {"algo": "ga"})
    (row,) = sheets()["tests"]
    assert (row["a"], row["a12"], row["better"]) == ("ga", "0.125", "ma")


def test_later_values_of_the_objective_break_ties(add, sheets, capsys):
    for seed in range(5):
        add([7], first=seed, key=(7, 20 + seed))
        add([7], {"algo": "ga"}, first=seed, key=(7, 30 + seed))
    (row,) = sheets()["tests"]
    assert (row["a"], row["better"], float(row["p"])) == ("ma", "ma", pytest.approx(2 / 252))
    assert "ties broken by the objective's later values" in capsys.readouterr().out

    add([7], first=5)
    assert float(sheets()["tests"][0]["p"]) == 1
    assert "stored without their objective's later values" in capsys.readouterr().out


def test_results_without_a_key_still_break_ties_in_route_time_by_att(add, sheets, real_result):
    for seed in range(5):
        for algo, att in (("ma", 20), ("ga", 30)):
            metrics = real_result.metrics._replace(att=att + seed)
            add([63], {"algo": algo, "objective": "operator"}, first=seed, metrics=metrics)
    assert sheets()["tests"][0]["better"] == "ma"


def test_any_measure_can_be_tested_in_its_own_direction(add, sheets, real_result):
    for seed in range(5):
        for algo, fitness, d0 in (("ma", 1, 60), ("ga", 9, 80)):
            add(
                [fitness + seed],
                {"algo": algo},
                first=seed,
                metrics=real_result.metrics._replace(d0=d0 + seed),
            )
    assert [(row["measure"], row["better"]) for row in sheets("d0")["tests"]] == [("d0", "ga")]
    assert [(row["measure"], row["better"]) for row in sheets()["tests"]] == [("fitness", "ma")]
    with pytest.raises(framework.FrameworkError, match="Did you mean 'route_time'"):
        sheets("routetime")
