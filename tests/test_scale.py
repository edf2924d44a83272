"""Large and wide problems: the pruned lattice, spacings, interpolation and interruption."""

import _thread
import re
import threading

import cvxpy as cp
import matplotlib.pyplot as plt
import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import special, stats

import stein_im as si
from stein_im.core import posterior
from stein_im.core.compiling import in_threads
from stein_im.core.compression import Nodes
from stein_im.paper import exact
from stein_im.random_set.null_law import chosen_ranks, spacings_isf
from stein_im.solvers import lattice, particles
from stein_im.solvers.small_mixtures import refit
from stein_im.uncertainty import guaranteed

NULLS = np.random.default_rng(0).normal(size=98)


@pytest.mark.parametrize("shift", [0, 1.5, -6])
def test_pruning_changes_nothing(shift, monkeypatch):
    means, counts = np.array([-3.0, 0, 1, 4]), np.array([20, 25, 15, 20])
    theta = np.repeat(means, counts)
    x = np.random.default_rng(0).normal(theta) + shift * (theta > 0)

    def answers():
        gradient = lattice.exact_boundary(np.sort(x), means, counts)[1]
        return si.gpit(x, theta), gradient, si.assignment_posterior(x, theta)

    pruned = answers()
    monkeypatch.setattr(lattice, "_SWEPT_WHOLE", np.inf)
    for ours, whole in zip(pruned, answers(), strict=True):
        assert_allclose(ours, whole, rtol=1e-9, atol=1e-11)


def test_a_lattice_far_beyond_the_whole_sweep():
    """Groups 30 apart do not interact, so each is its own small problem."""
    part = np.repeat([-1.0, 0, 1.5], 4)
    theta = np.concatenate([part + 30 * group for group in range(10)])
    x = np.random.default_rng(0).normal(theta)
    whole = si.assignment_posterior(x, theta)
    assert_allclose(whole[12:24, 12:24], si.assignment_posterior(x[12:24], theta[12:24]), atol=1e-9)
    assert si.plausibility(x, theta, rng=1) == si.plausibility(x, theta, rng=2)


@pytest.mark.parametrize(("sd", "n"), [(5, 40), (20, 100)])
def test_the_exact_fit_on_wide_data(sd, n):
    rng = np.random.default_rng(0)
    theta = rng.normal(0, sd, n)
    x = rng.normal(theta)
    fit = si.fit(x, method="exact")
    assert fit.converged and fit.statistic == pytest.approx(si.boundary(si.gpit(x, fit.support)))
    assert fit.statistic < si.boundary(si.gpit(x, si.fit(x, method="surrogate").support)) + 1e-4


def test_the_exact_fit_finds_two_outliers():
    x = np.append(NULLS, [10, 20])
    fit = si.fit(x, method="exact")
    assert_allclose(fit.estimate[-2:], [10, 20], atol=2)
    assert fit.statistic <= si.boundary(si.gpit(x, [*fit.support[:-2], 10, 20]))
    assert si.fit(x, method="surrogate").estimate[-2] > 8


@pytest.mark.parametrize("outliers", [[10, 20], [20, 40]])
def test_a_stranded_unit_is_named(outliers):
    with pytest.warns(UserWarning, match="position 98.*standard errors from every fitted effect"):
        si.fit(np.append(NULLS, outliers), method="g-model")


@pytest.mark.parametrize("contour", ["exact", "surrogate", "central", "noncentral"])
@pytest.mark.parametrize("value", [1e20, -1e90, 1e155, -1e308])
def test_a_huge_value_is_implausible(contour, value):
    assert 0 <= si.plausibility([0, 1, value], [0, 0, 1], contour=contour) < 1e-50
    assert np.isfinite(si.gpit([0, 1, value], [0, 0, 1])).all()


def test_many_units_on_two_means():
    theta = np.repeat([-4.0, 4.0], 60_000)
    assert 0.001 < si.plausibility(np.random.default_rng(0).normal(theta), theta) < 1


def test_progress_bars(capsys):
    x = NULLS[:10]
    assert si.plausibility(x, x / 2, progress=True) == si.plausibility(x, x / 2)
    si.fit(x, method="exact", progress=True)
    si.fit_surrogate(x, progress=True)
    shown = capsys.readouterr().err
    assert "observations" in shown and "evaluations" in shown


def test_an_interrupt_is_heard_between_pieces(monkeypatch):
    calls, run = [], particles._run_filter

    def interrupted(*arguments):
        calls.append(len(arguments[0]))
        threading.Thread(target=_thread.interrupt_main).start()
        return run(*arguments)

    monkeypatch.setattr(particles, "_run_filter", interrupted)
    theta = np.linspace(-3, 3, 2000)
    with pytest.raises(KeyboardInterrupt):
        si.plausibility(np.random.default_rng(0).normal(theta), theta)
    assert sum(calls) < 100


@pytest.mark.parametrize("unequal", [False, True])
def test_interpolated_summaries_keep_their_stated_error(unequal, monkeypatch):
    rng = np.random.default_rng(0)
    s = 2 ** rng.uniform(-1, 1, 40_000) if unequal else np.ones(40_000)
    x = rng.normal(rng.choice([-2.0, 2.0], 40_000), s)
    fast = si.fit(x, s).to_frame(level=0.95)
    monkeypatch.setattr(posterior, "_INTERPOLATED_FROM", np.inf)
    direct = si.fit(x, s).to_frame(level=0.95)
    errors = (fast - direct).abs().div(s, axis=0).max()
    assert 0 < errors[["low", "high"]].max() < 3e-4
    assert errors[["estimate", "posterior_sd"]].max() < 3e-6
    assert_allclose(fast.lfsr, direct.lfsr, rtol=3e-4)


@pytest.mark.parametrize("guarantee", ["each", "average"])
def test_rounding_to_a_grid_only_widens(guarantee, monkeypatch):
    rng = np.random.default_rng(0)
    fit = si.fit(rng.normal(rng.choice([-2.0, 2.0], 6000), 0.7), 0.7)
    direct = fit.interval(guarantee=guarantee)
    monkeypatch.setattr(guaranteed, "_BRACKETED_FROM", 0)
    fast = fit.interval(guarantee=guarantee)
    extra = np.array([direct.low - fast.low, fast.high - direct.high])
    assert extra.min() > -1e-5 and 0 < extra.mean() < 0.03


@pytest.mark.parametrize("design", ["plain", "unequal", "rounded", "repeated"])
@pytest.mark.parametrize("n", [2, 30, 3000])
def test_spacings_contain_the_truth(design, n):
    rng = np.random.default_rng(n)
    s = 2 ** rng.uniform(-1, 1, n) if design == "unequal" else np.ones(n)
    x = rng.normal(rng.normal(0, 1, n), s)
    x = x.round(1) if design == "rounded" else x
    x[-1] = x[0] if design == "repeated" else x[-1]
    region, points = si.region(x, s, level=0.99, contour="spacings"), np.array([-1.5, 0.2, 2])
    for (low, high), truth in [
        (region.posterior_mean(points, 1), points / 2),
        (region.cdf(points), special.ndtr(points)),
    ]:
        assert np.all((low <= truth) & (truth <= high))
    assert n < 3000 or np.diff(region.posterior_mean(0.2, 1))[0] < 0.5


def test_spacings_bounds_are_tight():
    """A general solver on a grid reaches almost the same bound, and never passes it."""
    x, grid = np.sort(np.random.default_rng(0).normal(0, 1.5, 60)), np.linspace(-12, 12, 241)
    ranks, scaled = chosen_ranks(60), cp.Variable(241, nonneg=True)
    gaps, density = np.diff([0, *ranks, 61]), stats.norm.pdf(grid, 1)
    spacings = np.diff(special.ndtr(x[ranks - 1, None] - grid), axis=0, prepend=0, append=1)
    statistic = 61 * cp.sum(cp.rel_entr(cp.sum(scaled) * gaps / 61, spacings @ scaled))
    constraints = [statistic <= spacings_isf(0.05, 60) * cp.sum(scaled), density @ scaled == 1]
    problem = cp.Problem(cp.Maximize((grid * density) @ scaled), constraints)
    general = problem.solve(cp.CLARABEL, tol_gap_abs=1e-6, tol_gap_rel=1e-6, tol_feas=1e-6)
    assert -1e-4 < si.region(x, contour="spacings").posterior_mean(1).high - general < 0.03


@pytest.mark.parametrize("contour", ["boundary", "spacings"])
def test_a_region_for_sparse_and_very_large_effects(contour):
    rng = np.random.default_rng(0)
    theta = np.where(rng.random(100_000) < 0.01, np.minimum(rng.exponential(20, 100_000), 200), 0)
    theta[0] = 200
    low, high = si.region(rng.normal(theta), contour=contour).mass(5, np.inf)
    assert 0.001 < low < np.mean(theta >= 5) < high < 0.015


@pytest.mark.parametrize("task", ["lattice", "auto-modeling"])
def test_an_interrupt_inside_compiled_code_is_an_ordinary_one(task):
    theta = np.linspace(0, 0.5, 20)
    call = {
        "lattice": lambda: si.gpit(NULLS[:20], theta),
        "auto-modeling": lambda: si.fit_auto_modeling(2 * NULLS),
    }[task]
    call()
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.1, _thread.interrupt_main).start()
        while True:
            call()


def test_a_wide_exact_fit_is_as_good_as_the_plain_search(monkeypatch):
    x = np.random.default_rng(1).normal(0, 6, 120)
    fit = si.fit(x, method="exact")
    assert fit.converged and fit.statistic == pytest.approx(si.boundary(si.gpit(x, fit.support)))
    monkeypatch.setattr(exact, "FEW_GROUPS", np.inf)
    assert fit.statistic < si.fit(x, method="exact").statistic + 0.002


def test_a_spread_cannot_hop_about_zero_for_ever():
    """A far pair of units, as in the tail of a Cauchy sample, once used up all the steps."""
    start = si.Mixture(np.full(3, -31.886), np.array([16, 4, 1]) / 21, np.array([0, 3.093, 31.886]))
    nodes = Nodes(np.array([-31.886, 31.886]), np.ones(2), np.ones(2))
    assert refit(start, nodes, one_centre=True).converged


@pytest.mark.parametrize("guarantee", ["each", "average"])
def test_a_short_walk_only_widens(guarantee, monkeypatch):
    rng = np.random.default_rng(0)
    s = rng.lognormal(0, 0.4, 3000)
    fit = si.fit(rng.normal(rng.choice([-2.0, 2.0], 3000), s), s)
    direct = fit.interval(guarantee=guarantee)
    monkeypatch.setattr(guaranteed, "_BRACKETED_FROM", 0)
    fast = fit.interval(guarantee=guarantee)
    extra = np.array([direct.low - fast.low, fast.high - direct.high]) / s
    assert extra.min() > -1e-5 and 0 < extra.mean() < 1e-3 and np.mean(extra > 0.01) < 0.002


def test_the_number_of_threads_changes_nothing(monkeypatch):
    rng, answers = np.random.default_rng(0), []
    s, wide = rng.lognormal(0, 0.4, 25_000), rng.normal(0, 8, 210)
    x = rng.normal(rng.normal(size=s.size), s)
    for threads in (1, 3):
        monkeypatch.setenv("OMP_NUM_THREADS", str(threads))
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
        ends = si.fit(x, s).interval(guarantee="average")
        answers.append(np.append(ends, si.fit(wide, method="exact").support))
    assert np.array_equal(*answers)


def test_an_interrupt_cancels_the_pieces_that_are_left(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 2)
    done = []

    def work(piece):
        done.append(piece)
        if piece == 3:
            _thread.interrupt_main()
        threading.Event().wait(0.01)

    with pytest.raises(KeyboardInterrupt):
        in_threads(work, range(1000))
    assert len(done) < 500


@pytest.mark.parametrize(
    "call",
    [
        lambda x, s, **bar: si.fit(x, s, **bar).estimate,
        lambda x, s, **bar: si.fit(x, s, covariates=s, df=5, **bar).estimate,
        lambda x, s, **bar: si.fit(x[:20], method="auto-modeling", **bar).estimate,
        lambda x, s, **bar: si.fit(x, s).interval(guarantee="each", **bar),
        lambda x, s, **bar: si.fit(x, s).to_frame(guarantee="average", **bar),
        lambda x, s, **bar: si.fit(x, s).top(3, guarantee="average", **bar).low,
        lambda x, s, **bar: si.fit(x, s).discoveries(guarantee="average", **bar),
        lambda x, s, **bar: si.fit(x, s).ranks(**bar),
        lambda x, s, **bar: si.fit(x, s).contour(0, **bar),
        lambda x, s, **bar: si.region(x, s).posterior_mean(1, 1, **bar),
        lambda x, s, **bar: si.region(x, s).cdf(1, **bar),
    ],
)
def test_a_long_call_counts_its_steps_if_asked(call, capsys):
    s = np.linspace(0.5, 1.5, NULLS.size)
    quiet = call(3 * NULLS, s)
    assert capsys.readouterr().err == ""
    assert np.array_equal(call(3 * NULLS, s, progress=True), quiet)
    assert float(re.findall(r"([\d.]+)k? steps \[", capsys.readouterr().err)[-1]) > 0


def test_a_plot_of_very_many_units_shows_their_density_and_an_outlier():
    x = np.append(np.random.default_rng(0).normal(0, 2, 50_000), 40)
    ax = si.fit(x).plot()
    plt.close(ax.figure)
    dots = ax.collections[0]
    assert dots.get_array().sum() == x.size and len(dots.get_offsets()) < 1000
    assert_allclose(dots.get_offsets().max(axis=0), [40, 40], atol=1)
