import numpy as np
import pytest
from conftest import METHODS, reference
from numpy.testing import assert_allclose
from scipy import optimize, stats

import stein_im as si
from stein_im import exact, simplex
from stein_im.averaged import fit_averaged
from stein_im.exact import fit_exact
from stein_im.g_model import fit_g_model
from stein_im.npmle import fit_npmle
from stein_im.study import SCENARIOS
from stein_im.surrogate import fit_surrogate


def draw(scenario, n, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(SCENARIOS[scenario](rng, n))


@pytest.mark.parametrize("case", reference("g_model"), ids=lambda case: case["name"])
def test_g_model_reference(case):
    fit = si.fit(case["x"], method="g-model")
    assert fit.statistic == pytest.approx(case["boundary_min"], abs=1e-6)
    assert 0 <= fit.gap < 1e-8
    assert_allclose(fit.estimate_range, [case["lower"], case["upper"]], atol=0.01)
    assert_allclose(fit.estimate, np.mean([case["lower"], case["upper"]], axis=0), atol=0.01)
    assert_allclose(fit.predict(case["x"]), fit.estimate)


@pytest.mark.parametrize("case", reference("efron"), ids=lambda case: len(case["x"]))
def test_efron_reference(case):
    fit = si.fit(case["x"], method="efron")
    assert_allclose(fit.estimate, case["posterior_mean"], atol=1e-3)
    assert_allclose(fit.mixing.weights, case["prior"], atol=1e-4)


def test_g_model_with_unequal_errors_beats_the_truth_and_other_fits():
    rng = np.random.default_rng(0)
    s = rng.uniform(0.5, 2, 300)
    x = rng.normal(rng.choice([-2, 2], 300), s)
    fit = si.fit(x, s, method="g-model")
    u = fit.mixing.weights @ stats.norm.cdf(x, fit.mixing.atoms[:, None], s)
    assert fit.statistic == pytest.approx(si.boundary(np.sort(u)))
    assert fit.statistic < si.boundary(np.sort(stats.norm.cdf(x, [[-2], [2]], s).mean(axis=0)))
    assert fit.statistic < si.fit(x, s, method="npmle").statistic


def test_g_model_on_a_chosen_grid():
    fit = fit_g_model(100 + 2 * draw("two-mode", 40), 2, grid=[104, 96, 100])
    assert set(fit.mixing.atoms.round(9)) <= {96, 100, 104}


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_search_matches_a_free_optimiser(scenario):
    x = draw(scenario, 6)
    fit = si.fit(x, method="exact")
    free = optimize.minimize(lambda theta: si.boundary(si.gpit(x, theta)), x / 2)
    assert fit.statistic == pytest.approx(si.boundary(si.gpit(x, fit.support)))
    assert fit.statistic < free.fun + 1e-4


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_g_model_bounds_the_surrogate(scenario):
    x = draw(scenario, 200)
    bound = si.fit(x, method="g-model").statistic
    assert bound - 1e-4 <= si.fit(x, method="surrogate").statistic < bound + 0.05


@pytest.mark.parametrize("method", ["exact", "surrogate"])
def test_far_apart_observations_each_keep_a_mean(method):
    x = np.array([-55.0, -21, 3, 20, 48, 90])
    fit = si.fit(x, method=method)
    assert fit.statistic < 1e-6 and np.abs(fit.estimate - x).max() < 2


def test_full_posterior():
    x = 5 + 3 * draw("two-mode", 9)
    fit = fit_exact(x, 3, full_posterior=True)
    posterior = si.assignment_posterior(x, fit.support, 3)
    assert_allclose(fit.estimate, posterior @ fit.support)
    assert_allclose(fit.posterior_sd**2 + fit.estimate**2, posterior @ fit.support**2)


@pytest.mark.parametrize("method", ["exact", "surrogate", "g-model"])
@pytest.mark.parametrize("radial", ["central", "noncentral"])
@pytest.mark.parametrize("scenario", SCENARIOS)
def test_maximin_never_scores_below_the_plain_fit(method, radial, scenario):
    def score(fit):
        theta = fit.estimate if method == "g-model" else fit.support
        return min(fit.plausibility, si.plausibility(x, theta, contour=radial))

    gains = []
    for seed, n in enumerate([1, 2, 3, 8, 8, 10]):
        x = draw(scenario, n, seed)
        fit = si.fit(x, method=method, radial=radial)
        assert fit.bottleneck == pytest.approx(score(fit), abs=1e-6)
        gains.append(score(fit) - score(si.fit(x, method=method)))
    assert min(gains) > -1e-9 and max(gains) > 0.01


@pytest.mark.parametrize("function", [fit_averaged, fit_g_model, fit_npmle, fit_surrogate])
def test_compression_changes_little(function):
    x = draw("spike-and-slab", 4000)
    difference = function(x).estimate - function(x, compressed=False).estimate
    assert 0 < np.abs(difference).max() < 0.02


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_repeatable_and_keeps_order_and_units(method):
    x = draw("spike-and-slab", 15)
    fit, order = si.fit(x, method=method), np.random.default_rng(0).permutation(15)
    assert np.array_equal(fit.estimate, si.fit(x, method=method).estimate)
    assert_allclose(si.fit(8 * x[order], 8, method=method).estimate, 8 * fit.estimate[order])
    assert_allclose(fit.predict(x), fit.estimate)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("x", [[3.0], [1.0, 4.0], [2.0, 2.0], [1, 1, 1, 4, 4], [7.0] * 6])
def test_tiny_tied_and_constant_samples(method, x):
    fit = si.fit(x, method=method)
    assert np.all((fit.estimate > min(x) - 1.5) & (fit.estimate < max(x) + 1.5))
    assert np.isfinite([fit.posterior_sd, fit.lfsr, *fit.interval()]).all()


@pytest.mark.parametrize(
    ("x", "options", "cure"),
    [
        (np.linspace(-10, 10, 20_000), {"method": "exact"}, "surrogate"),
        (1e3 * np.arange(50_000), {"method": "exact"}, "surrogate"),
        (1e3 * np.arange(50_000), {"method": "surrogate"}, "averaged"),
        (np.linspace(-2, 2, 30), {"method": "exact", "radial": "central"}, "noncentral"),
        (np.linspace(-2, 2, 2000), {"method": "auto-modeling"}, "averaged"),
        (np.zeros(10**7 + 1, np.int8), {}, "random subset"),
        ([0, 1, 1e6], {"method": "efron"}, "averaged"),
        (np.arange(50_000), {"method": "g-model"}, "averaged"),
        (np.arange(50_000), {"method": "npmle"}, "averaged"),
    ],
)
def test_a_job_too_large_is_refused_with_an_alternative(x, options, cure):
    with pytest.raises(ValueError, match=cure):
        si.fit(x, **options)


def test_a_failure_to_converge_is_reported(monkeypatch):
    x = draw("two-mode", 30)
    monkeypatch.setattr(exact, "_BUDGET", 1)
    with pytest.warns(RuntimeWarning, match="before it converged"):
        assert "not converged" in repr(si.fit(x, method="exact"))

    optimum = si.fit(x, method="g-model").statistic
    monkeypatch.setattr(simplex, "_MAX_STEPS", 2)
    with pytest.warns(RuntimeWarning, match="before it converged"):
        early = si.fit(x, method="g-model")
    assert not early.converged and 0 < early.statistic - optimum <= early.gap
