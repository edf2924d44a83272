"""Top units, lists of discoveries, ranks, and the summary's words."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from conftest import METHODS
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats

import stein_im as si

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
FORMS = [None, "average"]


def awkward(kind):
    """Fit units that are missing, exact, unmeasured and tied, and then some ordinary ones."""
    rng = np.random.default_rng(0)
    x = np.array([np.nan, 1, 20, 0, 5, 2, 2, 12, -12, *rng.normal(size=9)])
    s = np.array([1, np.nan, 0, 0, np.inf, *np.ones(13)])
    if kind in METHODS:
        return si.fit(x, s, method=kind)
    if kind == "full posterior":
        return si.fit_exact(x, s, full_posterior=True)
    s *= rng.lognormal(0, 0.2, x.size)
    if kind == "applied":
        return si.fit(rng.normal(size=50)).apply(x, s)
    options = {"covariates": rng.normal(size=x.size), "depends_on_s": True}
    options |= {"df": np.where(s > 0, 9, np.inf)}
    return si.fit(x, s, **{name: value for name, value in options.items() if name == kind})


@pytest.mark.parametrize(
    "kind", [*METHODS, "full posterior", "applied", "unequal", "covariates", "depends_on_s", "df"]
)
def test_awkward_units_under_every_method(kind):
    fit = awkward(kind)
    for guarantee in FORMS:
        top = fit.top(16, guarantee=guarantee)
        assert top.rows[0] == 2 and top.low[0] == top.high[0] == 20
        assert sorted(top.rows) == list(range(2, 18)) and np.all(top.low <= top.high)
        assert_allclose(top.estimate, -np.sort(-fit.estimate[2:]), atol=1e-9)
        assert fit.top(1, smallest=True, guarantee=guarantee).estimate <= top.estimate[-1] + 1e-9
        calls = fit.discoveries(guarantee=guarantee)
        assert calls.dtype.kind == "i" and calls[:4].tolist() == [0, 0, 1, 0]
    assert fit.discoveries(guarantee="average")[[4, 7, 8]].tolist() == [0, 1, -1]
    assert top.low[top.rows == 4] == -np.inf
    assert_allclose(fit.top(3).low, fit.interval().low[fit.top(3).rows])
    for guarantee in (None, "each"):
        ends = np.array(fit.ranks(guarantee=guarantee))
        assert np.isnan(ends[:, :2]).all() and np.all(np.diff(ends[:, 2:], axis=0) >= 0)
        assert ends[0, 2] == 1 and ends[1, 2] <= 2 and ends[1, 2:].max() == 16
    assert ends[:, 4].tolist() == [1, 16]


def test_tied_estimates_go_by_x():
    x = np.array([0.1, -0.3, 0.5, 0.2, 0.5, -0.1])
    fit = si.fit(x, method="james-stein")
    assert np.ptp(fit.estimate) == 0
    assert fit.top(3).rows.tolist() == [2, 4, 3] and fit.top(2, smallest=True).rows.tolist() == [
        1,
        5,
    ]


def test_a_lone_unit():
    fit = si.fit([4.0], 2)
    top = fit.top(1, guarantee="average")
    assert_allclose(np.ravel([top.low, top.high]), stats.norm.interval(0.95, 4, 2), atol=0.01)
    calls = [fit.discoveries(rate, guarantee="average")[0] for rate in (0.045, 0.046)]
    assert calls == [0, 1]  # its two-sided p-value is 0.0455
    assert_array_equal([fit.ranks(), fit.ranks(guarantee="each")], np.ones((2, 2, 1)))


@pytest.mark.parametrize("unequal", [False, True])
def test_the_smallest_mirror_the_largest_in_any_units(unequal):
    rng = np.random.default_rng(0)
    s = rng.lognormal(0, 0.4 * unequal, 80)
    x = rng.normal(rng.exponential(2, 80), s)
    fit, mirrored = si.fit(x, s), si.fit(-1e-9 * x, 1e-9 * s)
    top, bottom = (
        fit.top(3, guarantee="average"),
        mirrored.top(3, smallest=True, guarantee="average"),
    )
    assert_array_equal(top.rows, bottom.rows)
    assert_allclose([top.low, top.high], -1e9 * np.array([bottom.high, bottom.low]), atol=1e-4)
    for guarantee in FORMS:
        calls = mirrored.discoveries(threshold=(-1e-9, 0), guarantee=guarantee)
        assert_array_equal(-calls, fit.discoveries(threshold=(0, 1), guarantee=guarantee))
    low, high = mirrored.ranks(guarantee="each")
    assert_array_equal(fit.ranks(guarantee="each"), [81 - high, 81 - low])


def test_the_winner_is_covered_where_the_usual_interval_is_not():
    rng, ours, usual = np.random.default_rng(0), 0, 0
    for x in rng.normal(size=(100, 8)):
        top = si.fit_mle(x).top(1, 0.6, guarantee="average", rng=rng)
        ours, usual = ours + (top.low[0] <= 0 <= top.high[0]), usual + (abs(x.max()) < 0.842)
    assert usual < 30 and ours > 60 - 3 * 4.9


@pytest.mark.parametrize("n", [30, 600])
@pytest.mark.parametrize("band", [(0, 0), (0, 0.3), (-np.inf, 0)])
def test_the_false_share_of_a_proved_list(n, band):
    rng, theta, shares = np.random.default_rng(0), 3.0 * (np.arange(n) % 3 == 0), []
    for _ in range(300):
        calls = si.fit_mle(rng.normal(theta)).discoveries(0.2, threshold=band, guarantee="average")
        is_false = (calls < 0) | ((calls > 0) & (theta == 0))
        shares.append(is_false.sum() / max(np.count_nonzero(calls), 1))
    assert 0.04 < np.mean(shares) < 0.2 + 3 * stats.sem(shares)


def test_rows_sorted_by_significance_keep_the_rate():
    """With one fixed deal of the folds, 0.24 of these lists would hold a false call."""
    nulls = np.random.default_rng(0).normal(size=(4000, 78))
    fits = (si.fit_mle(x[np.argsort(np.abs(x))[::-1]]) for x in nulls)
    share = np.mean([fit.discoveries(0.2, guarantee="average").any() for fit in fits])
    assert abs(share - 0.2) < 2.5 * np.sqrt(0.2 * 0.8 / 4000)


def test_a_list_with_df_uses_t_statistics():
    x, s = np.array([9.0, -4.0, 3.0, 0.2]), np.array([1, 1, 1.1, 0.9])
    p = stats.false_discovery_control(2 * stats.t.sf(np.abs(x) / s, 3))
    calls = si.fit(x, s, df=3).discoveries(0.06, guarantee="average")
    assert_array_equal(calls, np.sign(x) * (p <= 0.06))
    assert calls.tolist() == [1, -1, 0, 0]


def test_a_posterior_list_under_a_known_prior():
    x = np.random.default_rng(0).normal(0, 3, 500)
    fit, posterior = si.fit(x, mixing=si.Mixture([0], [1], [3])), stats.norm(0.9 * x, 0.9**0.5)
    rates = np.minimum(posterior.cdf(2), posterior.sf(-1))
    order = np.argsort(rates)
    listed = order[rates[order].cumsum() <= 0.1 * np.arange(1, 501)]
    calls = fit.discoveries(0.1, threshold=(-1, 2))
    assert sorted(listed) == np.flatnonzero(calls).tolist()
    assert_array_equal(calls[listed], np.sign(x[listed]))
    assert fit.discoveries(threshold=(-np.inf, 2)).min() == 0


@pytest.mark.filterwarnings("ignore:.*plausible")
@settings(max_examples=25)
@given(st.lists(st.floats(-9, 9) | st.just(0.0), min_size=1, max_size=12), st.floats(0.001, 0.999))
def test_an_svalue_is_the_least_rate_that_calls_its_unit(x, rate):
    fit = si.fit(x)
    assert_array_equal(fit.discoveries(rate) != 0, fit.svalue <= rate)
    means = [fit.lfsr[fit.lfsr <= own].mean() for own in fit.lfsr]
    assert np.all(fit.svalue >= np.array(means) - 1e-12)


def test_proved_ranks_of_two_units_are_a_z_test():
    for gap, expected in [(1.95, [[1, 1], [2, 2]]), (1.97, [[2, 1], [2, 1]])]:
        assert_array_equal(si.fit_mle([0, 5 * gap], [3, 4]).ranks(guarantee="each"), expected)


def test_the_first_step_of_proved_ranks_is_dunnetts():
    """The two-sided 5% point for nine comparisons with a control is 2.686."""
    lows = [
        si.fit_mle([0] * 9 + [q * 2**0.5]).ranks(guarantee="each").low[0] for q in (2.68, 2.695)
    ]
    assert lows == [1, 2]


def test_known_effects_have_their_own_ranks():
    for guarantee in (None, "each"):
        ends = si.fit([3, 1, 3, 2], 0).ranks(guarantee=guarantee)
        assert_array_equal(ends, [[1, 4, 1, 3], [2, 4, 2, 3]])


def test_posterior_ranks_are_quantiles_of_ranked_draws():
    fit = si.fit(np.random.default_rng(0).normal(0, 3, 30))
    ranks = stats.rankdata(-fit.sample(20_000, rng=1), axis=1)
    assert_allclose(fit.ranks(0.8), np.quantile(ranks, [0.1, 0.9], axis=0), atol=1)


def test_a_selection_keeps_labels_and_its_own_arrays():
    labels = ["$7 (20%) to $9", "b", "c", "d"]
    fit = si.fit(pd.Series([9.0, 1, 5, 3], index=labels), [1, 1, 1, np.inf])
    top = fit.top(3, guarantee="average")
    frame, text = top.to_frame(), repr(top)
    assert list(frame) == ["x", "s", "estimate", "low", "high"] and frame.index[0] == labels[0]
    for array in (top.rows, top.estimate, top.low, top.high):
        array[:] = 0
    assert pickle.loads(pickle.dumps(top)).to_frame().equals(frame) and repr(top) == text
    ax = top.plot()
    ax.figure.canvas.draw()
    assert [tick.get_text() for tick in ax.get_yticklabels()] == frame.index.tolist()
    assert ax.yaxis_inverted() and np.isfinite(ax.axis()).all()
    plt.close(ax.figure)


@pytest.mark.parametrize(
    ("call", "kind", "message"),
    [
        (lambda fit: fit.top(0), ValueError, "k must be a whole number, 1 or more"),
        (lambda fit: fit.top(0.1), ValueError, "k must be a whole number"),
        (lambda fit: fit.top(4), ValueError, "only 3 units have an estimate"),
        (lambda fit: fit.top(1, 95), ValueError, "level must be between"),
        (lambda fit: fit.top(1, smallest="yes"), ValueError, "Unknown smallest"),
        (lambda fit: fit.top(1, guarantee="each"), ValueError, "Choose from None, 'average'"),
        (lambda fit: fit.discoveries(5), ValueError, "rate must be between 0 and 1, such as 0.05"),
        (lambda fit: fit.discoveries(threshold=(1, 0)), ValueError, "low <= high"),
        (lambda fit: fit.discoveries(threshold=np.nan), ValueError, "finite number"),
        (lambda fit: fit.discoveries(threshold=(-np.inf, np.inf)), ValueError, "one may be"),
        (lambda fit: fit.discoveries(threshold=[0, 1, 2]), ValueError, "subtract it from x"),
        (lambda fit: fit.discoveries(threshold="0"), TypeError, "must be numeric"),
        (lambda fit: fit.ranks(guarantee="average"), ValueError, "Choose from None, 'each'"),
        (lambda fit: fit.ranks(1 - 1e-9), ValueError, "too many.*Lower the level"),
        (lambda fit: fit.apply(np.zeros(30_001)).ranks(), ValueError, "limit is 30,000"),
    ],
)
def test_bad_arguments(call, kind, message):
    with pytest.raises(kind, match=message):
        call(si.fit([1.0, 2, 4, np.nan]))


def test_a_real_effect_among_nulls_is_within_reach():
    """The fit sees only nulls, but one effect of 3 would give much the same data."""
    fit = si.fit([*special.ndtri(np.arange(1, 1000) / 1000), 3.5])
    top = fit.top(1)
    assert fit.estimate[-1] < 1 and top.low < 0 and top.high > 3


def test_a_failed_check_is_not_called_a_pass():
    rng = np.random.default_rng(0)
    s = rng.lognormal(0, 0.3, 1000)
    x = rng.normal(rng.normal(np.log(s)), s)
    failed, cured = (
        " ".join(str(si.fit(x, s, depends_on_s=flag).summary()).split()) for flag in (False, True)
    )
    assert "Checks: 1 failed" in failed and "FAILED: noisy units lie higher" in failed
    assert "Refit with depends_on_s=True" in failed and "fail" not in cured.lower()
