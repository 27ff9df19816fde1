"""Several targets, detection limits, areas, periods and offsets."""

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, TINY_FIELD, cheap

import bnf

EXAMPLES = ROOT / "examples/measurements"


def two_targets(ozone):
    wide = ozone.assign(double=2 * ozone["ozone"])
    wide.loc[5, "double"] = np.nan
    return wide, cheap(target=["ozone", "double"], data={"joint": False}).fit(wide)


def test_each_point_gets_a_row_for_each_target(ozone):
    wide, model = two_targets(ozone)
    found = model.predict(wide.iloc[[9, 3]])
    assert list(found.index) == [9, 9, 3, 3]
    assert list(found["variable"]) == ["ozone", "double"] * 2
    assert found["mean"].iloc[1] == pytest.approx(2 * found["mean"].iloc[0], rel=0.01)
    named = model.predict(ozone.iloc[[9]].assign(variable="double"))
    assert list(named["mean"]) == [found["mean"].iloc[1]]
    joint = cheap(target=["ozone", "double"], model=TINY_FIELD).fit(wide.head(40))
    assert joint.sample(ozone.head(3), 4).shape == (6, 4)
    scores = model.evaluate(wide)
    assert scores["double"]["rmse"] == pytest.approx(2 * scores["ozone"]["rmse"], rel=0.02)
    assert model.forecast(1)["variable"].value_counts().to_dict() == {"ozone": 8, "double": 8}
    assert model.predict_grid("2021-02-01", resolution=1)["mean"].dims[0] == "variable"
    assert "The mean of double" in model.explain(variable="double").html


def test_several_targets_are_filled_updated_and_run(ozone):
    wide, model = two_targets(ozone)
    complete = model.fill(wide.drop(index=20))
    assert list(complete.columns) == list(wide.columns)
    assert complete["double"].to_numpy() == pytest.approx(2 * ozone["ozone"], abs=8)
    assert complete["ozone"].drop(index=20).equals(ozone["ozone"].drop(index=20))
    model.update(wide.loc[[5]].assign(double=90.0), refit=True)
    assert (model.last_update_["added"], list(model.last_update_["scores"])) == (1, ["double"])

    settings = {"data": model.settings_["data"] | {"path": wide}, "model": model.model}
    results = bnf.run(settings | {"split": "future"})
    assert list(results.scores["variable"]) == ["ozone", "double"]
    assert len(results.predictions) == results.scores["n"].sum()


def test_a_long_table_gives_the_same_predictions(ozone):
    wide, model = two_targets(ozone)
    long = wide.melt(["date", "station", "lon", "lat"], var_name="kind", value_name="level")
    other = cheap(target="level", variable="kind", data={"joint": False}).fit(long)
    expected = model.predict(ozone.head(1)).set_index("variable")["mean"]
    assert other.predict(long.head(1))[["variable", "mean"]].to_numpy().tolist() == [
        ["ozone", expected["ozone"]]
    ]
    assert other.fill(long)["filled"].sum() == 1


def test_an_offset_is_added_back(ozone):
    jumps = np.random.default_rng(0).normal(0, 50, len(ozone))
    shifted = ozone.assign(ozone=ozone["ozone"] + jumps, simulated=jumps)
    found = cheap(offset="simulated").fit(shifted).predict(shifted)
    assert (found["mean"] - jumps).to_numpy() == pytest.approx(
        cheap().fit(ozone).predict(ozone)["mean"]
    )


def test_limits_as_text_and_as_flags_agree_and_stay_in_a_filled_table():
    wells = pd.read_csv(EXAMPLES / "wells.csv").head(40)
    below = wells["arsenic"].str.startswith("<")
    flagged = wells.assign(arsenic=wells["arsenic"].str.lstrip("<").astype(float), below=below)
    keys = {"space": ["x", "y"], "target": "arsenic", "model": TINY_FIELD}
    filled = bnf.Model(**keys).fill(wells)
    assert list(filled["arsenic"][below]) == list(wells["arsenic"][below])
    assert (filled["conditional_mean"] < flagged["arsenic"]).equals(below)
    other = bnf.Model(**keys, censored="below").fill(flagged)
    assert other["conditional_mean"].equals(filled["conditional_mean"])


def test_areas_and_periods_are_predicted_by_their_columns():
    districts = pd.read_csv(EXAMPLES / "districts.csv").head(12)
    areas = {"path": EXAMPLES / "districts.geojson", "key": "district", "measure": "total"}
    model = bnf.Model(space=["x", "y"], target="harvest", areas=areas, model="kriging")
    total = model.fit(districts).predict(pd.DataFrame({"district": ["A2"]}))["mean"].iloc[0]
    assert set(model.sites_["district"]) == set(districts["district"])
    x, y = np.meshgrid(np.arange(0.125, 2, 0.25), np.arange(2.125, 4, 0.25))
    densities = model.predict(pd.DataFrame({"x": x.ravel(), "y": y.ravel()}))["mean"]
    assert 4 * densities.mean() == pytest.approx(total, rel=0.01)

    tubes = pd.read_csv(EXAMPLES / "tubes.csv", parse_dates=["from", "until"]).head(12)
    model = bnf.Model(time="from", time_end="until", target="no2", model="kriging").fit(tubes)
    june = tubes.iloc[[5]]
    days = pd.DataFrame({"from": pd.date_range("2022-06-01", "2022-06-30"), "site": "s1"})
    daily = model.predict(days.assign(x=june["x"].item(), y=june["y"].item()))
    assert daily["mean"].mean() == pytest.approx(model.predict(june)["mean"].item(), rel=0.01)
