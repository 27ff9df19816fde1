"""Every kind of table and column gives the predictions of a plain frame, and keeps its types."""

import geopandas
import numpy as np
import pandas as pd
import polars
import pyarrow
import pytest
import xarray
from conftest import KRIGING, cheap
from pandas.testing import assert_frame_equal

import bnf

SAME_DATA = {
    "categories": lambda f: f.astype({"station": "category", "date": "category"}),
    "nullable": lambda f: f.convert_dtypes(),
    "arrow types": lambda f: f.convert_dtypes(dtype_backend="pyarrow"),
    "objects": lambda f: f.astype(object),
    "periods": lambda f: f.assign(date=f["date"].dt.to_period("D")),
    "dates": lambda f: f.assign(date=f["date"].dt.date),
    "text": lambda f: f.assign(date=f["date"].dt.strftime("%d %B %Y")),
    "seconds": lambda f: f.astype({"date": "datetime64[s]"}),
    "durations": lambda f: f.assign(date=f["date"] - f["date"].min()),
    "zoned": lambda f: f.assign(date=f["date"].dt.tz_localize("Europe/Berlin")),
    "long codes": lambda f: f.assign(station=f["station"].str[1].astype(int) + 2**60),
    "round codes": lambda f: f.assign(station=f["station"].str[1].astype(int) * 100_000),
    "in the index": lambda f: f.set_index(["station", "date"]),
    "repeated labels": lambda f: f.set_axis(f.index % 3),
}


@pytest.fixture
def expected(ozone):
    return cheap().fit(ozone).predict(ozone)["mean"].to_numpy()


@pytest.mark.parametrize("change", SAME_DATA.values(), ids=SAME_DATA)
def test_types_are_read_and_kept(ozone, expected, change):
    frame = change(ozone)
    model = cheap().fit(frame)
    found = model.predict(frame)
    assert_frame_equal(found[frame.columns], frame)
    assert found["mean"].to_numpy() == pytest.approx(expected)
    assert_frame_equal(frame, change(ozone))

    gapped = frame.iloc[np.delete(np.arange(len(frame)), [11, *range(80, 88)])]
    complete = model.fill(gapped)
    assert complete["filled"].sum() == 9
    flat, whole = complete.reset_index(), frame.reset_index()
    assert flat[["station", "date"]].values.tolist() == whole[["station", "date"]].values.tolist()
    assert flat.loc[~flat["filled"], "ozone"].tolist() == gapped["ozone"].tolist()
    assert flat.loc[flat["filled"], "ozone"].tolist() == pytest.approx(expected[flat["filled"]])


@pytest.mark.parametrize("kind", ["nullable", "arrow types", "periods", "zoned", "long codes"])
def test_a_forecast_has_the_types_of_the_table(ozone, kind):
    frame = SAME_DATA[kind](ozone)
    ahead = cheap().fit(frame[:-8]).forecast(1)
    assert_frame_equal(
        ahead[["station", "date"]], frame[["station", "date"]][-8:].reset_index(drop=True)
    )


def test_a_zone_sets_the_clock_of_daily_cycles():
    times = pd.date_range("2021-03-14", "2021-04-11", freq="h", tz="Europe/Berlin")
    traffic = pd.DataFrame(
        {"cars": np.where(times.hour == 8, 100, 10) + np.arange(len(times)) % 5}, times
    )
    model = bnf.Model(model={"type": "climatology", "period": "daily"}).fit(traffic)
    ahead = model.forecast(24)
    assert ahead["time"].dtype == times.dtype
    assert ahead.loc[ahead["mean"] > 90, "time"].dt.hour.tolist() == [8]
    elsewhere = pd.DataFrame({"time": ahead["time"].dt.tz_convert("Asia/Tokyo")})
    assert model.predict(elsewhere)["mean"].equals(ahead["mean"])


def test_a_category_of_numbers_is_no_quantity(ozone):
    ozone["soil"] = pd.Categorical(
        np.random.default_rng(0).integers(1, 4, len(ozone)), [1, 2, 3, 4]
    )
    ozone["ozone"] += 50 * (ozone["soil"] == 2)
    assert cheap(exogenous=["soil"], model="trend_surface").fit(ozone).score(ozone) > 0.9


def test_missing_targets_are_skipped_and_filled(ozone):
    ozone["ozone"] = ozone["ozone"].round().astype("Int64").mask(ozone.index % 10 == 0)
    ozone.index = ozone.index[::-1]
    complete = cheap(model=KRIGING).fill(ozone, draws=2)
    assert complete.index.equals(ozone.index)
    assert complete["filled"].equals(ozone["ozone"].isna())
    assert complete["ozone"].dtype == "Float64" and complete["ozone"].notna().all()
    assert (complete["draw1"] != complete["draw2"]).equals(complete["filled"])


def test_a_column_for_each_site_is_filled_in_that_shape(ozone, expected):
    wide = ozone.pivot(index="date", columns="station", values="ozone").rename_axis(columns=None)
    sites = ozone[["station", "lon", "lat"]].drop_duplicates()
    model = bnf.Model(model={"type": "climatology", "period": 7}, data={"sites": sites}).fit(wide)
    gapped = wide.drop(wide.index[5])
    gapped.iloc[0, 0] = np.nan
    wide.iloc[5], wide.iloc[0, 0] = expected[40:48], expected[0]
    assert_frame_equal(model.fill(gapped), wide, check_freq=False)


def test_a_column_named_like_an_answer_is_kept(fitted, ozone):
    with pytest.warns(bnf.BnfWarning, match="input_mean"):
        found = fitted.predict(ozone.assign(mean=7))
    assert (found["input_mean"] == 7).all()


@pytest.mark.parametrize("make", [polars.from_pandas, pyarrow.Table.from_pandas])
def test_polars_and_arrow_come_back_as_they_were(ozone, expected, make):
    table = make(SAME_DATA["zoned"](ozone).assign(tags=[[1]] * len(ozone)))
    found = cheap().fit(table).predict(table)
    assert type(found) is type(table)
    assert found["date"].equals(table["date"])
    assert found["mean"].to_numpy() == pytest.approx(expected)


def test_geometry_gives_the_coordinates_in_any_projection(ozone):
    points = geopandas.points_from_xy(ozone["lon"], ozone["lat"], crs=4326)
    places = geopandas.GeoDataFrame(ozone[["date", "ozone"]], geometry=points)
    plain = cheap(model="trend_surface", site=[]).fit(ozone).predict(ozone)["mean"].to_numpy()
    for training in (places, places.to_crs(3035)):
        model = bnf.Model(model="trend_surface").fit(training)
        found = model.predict(places.to_crs(3857))
        assert isinstance(found, geopandas.GeoDataFrame) and found.crs == 3857
        assert found["mean"].to_numpy() == pytest.approx(plain, abs=0.2)
        assert model.fill(training.drop(index=9)).geometry.equals(training.geometry)
    with pytest.raises(bnf.InputError, match="row 0: the geometry is not a point"):
        model.predict(places.to_crs(3035).pipe(lambda f: f.set_geometry(f.buffer(5))))


def test_xarray_keeps_its_dimensions():
    axes = {"lon": np.arange(4.0), "time": pd.date_range("2021", periods=20), "lat": [9.0, 8, 7]}
    noise = xarray.DataArray(np.random.default_rng(0).normal(0, 0.01, (4, 20, 3)), axes)
    plane = noise * 0 + noise["lon"] + 10 * noise["lat"]
    cube = (plane + noise).rename("heat").assign_attrs(units="K")
    cube[1, 5, 2] = np.nan
    model = bnf.Model(model="trend_surface").fit(cube)
    assert abs(model.predict(cube)["mean"] - plane).max() < 0.1
    assert abs(model.predict(xarray.Dataset(coords=axes))["mean"] - plane).max() < 0.1
    complete = model.fill(cube)
    assert abs(complete["heat"] - plane).max(skipna=False) < 0.1
    assert complete["filled"].sum() == 1 and complete["filled"][1, 5, 2]
    assert model.sample(cube, 3).shape == (4, 20, 3, 3)

    grid = model.forecast(2, resolution=1)
    assert grid["mean"].dims == ("time", "lat", "lon") and grid["mean"].attrs["units"] == "K"
    assert abs(grid["mean"] - (grid["lon"] + 10 * grid["lat"])).max() < 0.1
