"""The guarantees need a unit's forecast to be blind to its own x. Coverage cannot show that."""

import numpy as np
import pytest

from stein_im.model import forecasts
from stein_im.model.forecasts import Forecaster, held_out_forecasts
from stein_im.model.units import read_units

KINDS = ["plain", "unequal s", "depends on s", "covariates", "df"]
N, UNIT = 40, 7


def forecaster(kind, shift):
    """Return the same units every time, but for a shift in one x."""
    rng = np.random.default_rng(0)
    size, group = rng.normal(size=N), np.resize(["a", "b", "c"], N)
    s = np.ones(N) if kind == "plain" else rng.lognormal(0, 0.4, N)
    x = rng.normal(2 * size + (group == "a") + 2 * np.log(s), s)
    x[UNIT] += shift
    options = {"covariates": {"covariates": {"size": size, "group": group}}, "df": {"df": 4}}
    units, _ = read_units(x, s, **options.get(kind, {}))
    return Forecaster(units, s, follows_s=kind == "depends on s")


def forecast_of_each(kind, shift):
    """Return all the numbers in each unit's forecast, by unit."""
    result, rng = {}, np.random.default_rng(1)
    for rows, (mixture, centres, scales) in held_out_forecasts(forecaster(kind, shift), rng):
        for row, *place in zip(rows, centres, scales, strict=True):
            result[row] = np.concatenate([place, mixture.atoms, mixture.weights, mixture.spreads])
    return result


def changed(kind, shift):
    before, after = forecast_of_each(kind, 0), forecast_of_each(kind, shift)
    return {row for row in range(N) if not np.array_equal(before[row], after[row])}


@pytest.mark.parametrize("shift", [0.01, -50])
@pytest.mark.parametrize("kind", KINDS)
def test_moving_one_x_leaves_its_own_forecast_unchanged(kind, shift):
    rows = changed(kind, shift)
    assert UNIT not in rows
    assert len(rows) > N / 2  # the other folds do learn from it


@pytest.mark.parametrize("kind", KINDS)
def test_a_forecast_that_has_seen_its_unit_is_caught(kind, monkeypatch):
    honest = forecasts.dealt

    def leaking(n, rng):
        return [(fold, np.arange(n)) for fold, _ in honest(n, rng)]

    monkeypatch.setattr(forecasts, "dealt", leaking)
    assert UNIT in changed(kind, 0.01)
