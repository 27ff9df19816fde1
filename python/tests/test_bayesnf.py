"""The shapes and refusals here are those of bayesnf 0.1.3; the distributions are SciPy's."""

import pickle

import numpy as np
import pandas as pd
import pytest
from conftest import network, truth
from scipy import stats

from bnf.bayesnf import BayesianNeuralFieldMAP, BayesianNeuralFieldMLE, BayesianNeuralFieldVI
from bnf.bayesnf.spatiotemporal import seasonality_to_float

SETTINGS = {
    "feature_cols": ["date", "lat", "lon"],
    "target_col": "ozone",
    "freq": "D",
    "width": 16,
    "seasonality_periods": ["W"],
    "num_seasonal_harmonics": [2],
    "standardize": ["lat", "lon"],
}


def fit(kind=BayesianNeuralFieldMAP, rows=None, training=None, **settings):
    rows = network().round({"ozone": 0}) if rows is None else rows
    training = {"seed": 0, "ensemble_size": 2, "num_epochs": 10, **(training or {})}
    return kind(**{**SETTINGS, **settings}).fit(rows, **training)


@pytest.mark.parametrize("kind", [BayesianNeuralFieldMAP, BayesianNeuralFieldMLE])
def test_point_estimates_learn_and_have_the_shapes(ozone, kind):
    model = fit(kind, training={"num_epochs": 300, "learning_rate": 0.02}, interactions=[(0, 1)])
    shuffled = ozone.sample(600, random_state=0)
    means, quantiles = model.predict(shuffled, quantiles=(0.9, 0.1, 0.9))
    assert means.shape == (1, 2, 600) and isinstance(quantiles, list)
    assert np.abs(means - truth(shuffled).to_numpy()).mean() < 1
    assert (quantiles[0] > quantiles[1]).all() and (quantiles[0] == quantiles[2]).all()
    assert model.losses_.shape == (1, 2, 300)
    assert (model.losses_[..., -1] < model.losses_[..., 0]).all()

    members = model.likelihood_model(shuffled)
    normal = stats.norm(means, members.distribution.scale)
    y = shuffled["ozone"].to_numpy()
    assert (members.batch_shape, members.event_shape) == ((1, 2), (600,))
    assert members.log_prob(y) == pytest.approx(normal.logpdf(y).sum(axis=-1))
    assert members.entropy() == pytest.approx(normal.entropy().sum(axis=-1))
    assert members.distribution.cdf(quantiles[1]).mean(axis=1) == pytest.approx(0.1, abs=1e-4)
    levels = np.array([0.2, 0.7]).reshape(2, 1, 1)
    assert members.distribution.quantile(levels) == pytest.approx(normal.ppf(levels))
    draws = members.sample(5, seed=1)
    assert draws.shape == (5, 1, 2, 600)
    assert stats.kstest(normal.cdf(draws).ravel(), "uniform").pvalue > 0.001


def test_variational_draws_come_before_members(ozone):
    training = {"sample_size_posterior": 3, "sample_size_divergence": 1, "batch_size": 200}
    model = fit(BayesianNeuralFieldVI, training=training)
    means, _ = model.predict(ozone)
    assert means.shape == (1, 3, 2, len(ozone))
    assert model.losses_.shape == (1, 2, 10 * 3)
    alone = fit(BayesianNeuralFieldVI, training={**training, "ensemble_size": 1})
    assert alone.predict(ozone)[0][0, :, 0] == pytest.approx(means[0, :, 0])


def test_counts_are_negative_binomial(ozone):
    counts = ozone.assign(ozone=np.random.default_rng(0).negative_binomial(3, 0.2, len(ozone)))
    model = fit(rows=counts, observation_model="NB")
    each = model.likelihood_model(counts.head(20)).distribution
    mean, variance = each.mean(), each.variance()
    expected = stats.nbinom(mean**2 / (variance - mean), mean / variance)
    assert each.log_prob(np.arange(20)) == pytest.approx(expected.logpmf(np.arange(20)), rel=1e-4)
    assert np.array_equal(each.quantile(0.3), expected.ppf(0.3))
    assert np.array_equal(each.mode(), expected.pmf(np.arange(99).reshape(-1, 1, 1, 1)).argmax(0))
    assert model.predict(counts.head(20), (0.1, 0.9))[1].shape == (2, 20)


def test_extra_zeros_are_learned(ozone):
    random = np.random.default_rng(0)
    counts = ozone.assign(ozone=random.poisson(30, len(ozone)) * (random.random(len(ozone)) > 0.4))
    training = {"num_epochs": 100, "learning_rate": 0.05}
    model = fit(rows=counts, observation_model="ZINB", training=training)
    members = model.likelihood_model(counts)
    assert members.distribution.prob(0).mean() == pytest.approx(0.4, abs=0.08)
    assert (members.sample(seed=0) == 0).mean() == pytest.approx(0.4, abs=0.08)


def test_a_key_is_a_seed_and_gaps_are_left_out(ozone):
    ozone.loc[3, "ozone"] = np.nan
    seeds = (7, np.array([0, 7], np.uint32), np.array([4e9, 7], np.uint32))
    models = [fit(rows=ozone, training={"seed": seed}) for seed in seeds]
    first, same, other = (model.predict(ozone.head(5))[0] for model in models)
    assert first.shape == (1, 2, 4) and (first == same).all() and (first != other).all()
    again = pickle.loads(pickle.dumps(models[0]))
    assert again.predict(ozone.head(5).drop(columns="ozone"))[0].shape == (1, 2, 5)


def test_times_may_be_plain_numbers(ozone):
    years = ozone.assign(date=2021 + (ozone.index // 8) / 365)
    options = {"freq": None, "seasonality_periods": [7 / 365], "num_seasonal_harmonics": None}
    training = {"num_epochs": 300, "learning_rate": 0.02}
    model = fit(rows=years, training=training, timetype="float", **options)
    assert np.abs(model.predict(years)[1][0] - truth(ozone)).mean() < 1


def test_period_aliases_old_and_new(ozone):
    lengths = {("Y", "M"): 12, ("M", "D"): 30.4375, ("A", "H"): 8766, ("W", "B"): 5, ("h", "T"): 60}
    for (season, step), length in lengths.items():
        assert seasonality_to_float(season, step) == length
    model = fit(freq="W", seasonality_periods=["Y"])
    same_week = ozone.head(1).loc[[0, 0]].assign(date=pd.to_datetime(["2021-01-04", "2021-01-10"]))
    assert np.ptp(model.predict(same_week)[1][0]) == 0


@pytest.mark.parametrize(
    ("wrong", "error"),
    [
        ({"freq": None}, ValueError),
        ({"timetype": "other"}, ValueError),
        ({"observation_model": "POISSON"}, ValueError),
        ({"num_seasonal_harmonics": None}, ValueError),
        ({"num_seasonal_harmonics": [4]}, ValueError),
        ({"fourier_degrees": [1]}, ValueError),
        ({"seasonality_periods": ["h"]}, TypeError),
        ({"standardize": ["date"]}, TypeError),
    ],
)
def test_wrong_settings_are_refused(wrong, error):
    with pytest.raises(error):
        fit(**wrong)
