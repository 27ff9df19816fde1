import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from conftest import KRIGING, NOISE, TINY_FIELD, cheap, command, truth
from pandas.testing import assert_frame_equal

import bnf

ANSWERS = ["mean", "sd", "q0.025", "q0.5", "q0.975"]


def test_held_out_rows_are_predicted_within_their_noise(ozone):
    held = ozone.sample(80, random_state=0)
    model = cheap(model=KRIGING).fit(ozone.drop(held.index))
    found = model.predict(held)
    assert list(found.columns) == [*held.columns, *ANSWERS]
    assert (found["mean"] - truth(held)).abs().mean() < NOISE
    scores = model.evaluate(held)
    assert scores["rmse"] == pytest.approx(np.sqrt(((found["mean"] - held["ozone"]) ** 2).mean()))
    assert scores["coverage"] == found["ozone"].between(found["q0.025"], found["q0.975"]).mean()


def test_columns_are_guessed_as_the_command_does(ozone, tmp_path):
    ozone.to_csv(tmp_path / "ozone.csv", index=False)
    written = bnf._core.parse_yaml(command("init", tmp_path / "ozone.csv").stdout)["data"]
    model = bnf.Model(model="climatology").fit(ozone)
    for role in ("time", "space", "site", "target"):
        assert model.settings_["data"][role] == written[role]
    assert "guessed" in model.summary()
    assert "<table>" in model._repr_html_()


@pytest.mark.parametrize("model", ["{type: kriging, neighbours: 12, trials: 200}", TINY_FIELD])
def test_model_files_are_the_commands_own(ozone, tmp_path, model):
    ozone.to_csv(tmp_path / "ozone.csv", index=False)
    (tmp_path / "study.yaml").write_text(
        "data: {path: ozone.csv, time: date, space: [lon, lat], site: station, target: ozone}\n"
        f"model: {model}\n"
    )
    ours = cheap(model=model).fit(ozone)
    ours.save(tmp_path / "python.bnf")
    assert command("fit", tmp_path / "study.yaml", "--out", tmp_path / "cli.bnf").returncode == 0
    expected = ours.predict(ozone)[ANSWERS]
    for file in (tmp_path / "python.bnf", tmp_path / "cli.bnf"):
        command("predict", file, "--at", tmp_path / "ozone.csv", "--out", tmp_path / "out.csv")
        assert_frame_equal(pd.read_csv(tmp_path / "out.csv")[ANSWERS], expected, check_exact=True)
        loaded = bnf.load(file)
        assert_frame_equal(loaded.predict(ozone)[ANSWERS], expected, check_exact=True)
        assert_frame_equal(loaded.fit(ozone).predict(ozone)[ANSWERS], expected, check_exact=True)


def test_a_forecast_is_a_prediction_at_the_next_steps(fitted):
    ahead = fitted.forecast(3)
    assert list(ahead["date"].unique()) == list(pd.date_range("2021-04-02", periods=3))
    assert_frame_equal(fitted.predict(ahead.drop(columns=ANSWERS)), ahead)
    assert_frame_equal(pickle.loads(pickle.dumps(fitted)).forecast(3), ahead)


def test_a_forecast_takes_its_inputs_as_constants_or_a_table(ozone):
    ozone["heat"] = np.random.default_rng(0).normal(size=len(ozone))
    ozone["ozone"] += 10 * ozone["heat"]
    model = cheap(exogenous="heat", model="trend_surface").fit(ozone)
    with pytest.raises(bnf.InputError, match="needs the input heat"):
        model.forecast(2)
    table = pd.DataFrame({"date": pd.date_range("2021-04-02", periods=2), "heat": [0.0, 1.0]})
    rise = model.forecast(2, inputs=table)["mean"] - model.forecast(2, inputs={"heat": 0})["mean"]
    assert rise.to_numpy() == pytest.approx(np.repeat([0, 10], 8), abs=1)


def test_draws_follow_the_predictive_distribution(fitted, ozone):
    points = fitted.forecast(1).set_index("station")
    draws = fitted.sample(points, 2000, seed=3)
    assert draws.index.equals(points.index)
    assert ((draws.mean(axis=1) - points["mean"]).abs() < 0.15 * points["sd"]).all()
    assert draws.equals(fitted.sample(points, 2000, seed=3))
    assert not draws.equals(fitted.sample(points, 2000, seed=4))
    assert fitted.sample(points, 2000, noise=False).std(axis=1).mean() < draws.std(axis=1).mean()


def test_an_update_knows_the_new_rows(ozone):
    model = cheap(model=KRIGING).fit(ozone[:-8])
    before = model.evaluate(ozone[-8:])
    model.update(ozone[-8:], refit=True)
    assert model.last_update_["added"] == 8
    assert model.last_update_["scores"] == pytest.approx(before)
    assert_frame_equal(model.forecast(1), cheap(model=KRIGING).fit(ozone).forecast(1))


def test_an_explanation_finds_the_levels_of_the_sites(fitted, ozone, tmp_path):
    found = fitted.explain(tmp_path)
    assert (tmp_path / "explain.html").read_text() == found.html
    levels = truth(ozone).groupby(ozone["station"]).mean()
    assert np.corrcoef(found["sites"]["level"], levels)[0, 1] > 0.95


def test_far_points_are_warned_of_each_time_and_marked(fitted, ozone):
    points = ozone.head(2).drop(columns="station").assign(lon=[6.0, 120.0])
    for _ in range(2):
        with pytest.warns(bnf.BnfWarning, match="row 1") as caught:
            assert fitted.predict(points)["extrapolated"].tolist() == [False, True]
        assert caught[0].filename == __file__


def test_data_without_time(ozone):
    random = np.random.default_rng(0)
    soil = pd.DataFrame(random.uniform(0, 10, (200, 2)), columns=["x", "y"])
    soil["zinc"] = soil["x"] + random.normal(0, 0.1, 200)
    grid = bnf.Model(model="trend_surface").fit(soil).predict_grid(resolution=1, grid=(1, 1, 9, 5))
    assert grid["mean"].dims == ("y", "x")
    assert abs(grid["mean"] - grid["x"]).max() < 0.3


def test_an_experiment_gives_scores_and_the_frames_own_rows(ozone, tmp_path):
    ozone = ozone.astype({"station": "category"}).set_axis(ozone.index * 2)
    study = {"split": {"type": "future"}, "variants": {"a/b": {"model": "climatology"}}}
    found = bnf.run(study, ozone, out=tmp_path / "results")
    rows = found.predictions
    assert_frame_equal(rows[ozone.columns], ozone.loc[rows.index])
    errors = ((rows["mean"] - rows["ozone"]) ** 2).groupby(rows["fold"]).mean() ** 0.5
    assert errors.tolist() == pytest.approx(found.scores["rmse"].tolist())
    assert "a/b" in repr(found)

    ozone.to_csv(tmp_path / "ozone.csv", index=False)
    (tmp_path / "study.yaml").write_text(
        "data: {path: ozone.csv, time: date, space: [lat, lon], site: station, target: ozone}\n"
        "split: {type: future}\n"
    )
    for data in (None, ozone):
        again = bnf.run(tmp_path / "study.yaml", data, set={"model": "climatology"})
        assert again.scores["rmse"].tolist() == found.scores["rmse"].tolist()


def test_plots_show_the_models_own_numbers(fitted, ozone):
    axes = bnf.plot_forecast(fitted, 5, site="s2", observed=ozone)
    assert list(axes.lines[0].get_ydata()) == list(
        fitted.forecast(5).query("station == 's2'")["q0.5"]
    )
    mesh = bnf.plot_map(fitted, "2021-02-01", resolution=0.5).collections[0]
    assert np.array_equal(
        mesh.get_array(), fitted.predict_grid("2021-02-01", resolution=0.5)["mean"][0]
    )
    curve = bnf.plot_calibration(fitted, ozone).lines[1]
    assert curve.get_ydata()[-2] == fitted.evaluate(ozone)["coverage"]


def test_errors_have_the_commands_words(ozone):
    with pytest.raises(bnf.InputError, match="has no column 'ozon'.*did you mean 'ozone'"):
        cheap(target="ozon").fit(ozone)
    with pytest.raises(ValueError, match="did you mean 'neighbours'"):
        cheap(model={"type": "kriging", "neighbors": 5}).fit(ozone)
    with pytest.raises(bnf.InputError, match="the frame, row 5, column 'lat'.*beyond 90"):
        cheap().fit(ozone.assign(lat=ozone["lat"].mask(ozone.index == 5, 95)))
    with pytest.raises(bnf.NotFittedError):
        cheap().predict(ozone)
    diverging = {**TINY_FIELD, "inference": {"type": "map", "steps": 60, "learning_rate": 1e9}}
    with pytest.raises(bnf.FitError, match="diverged"):
        cheap(model=diverging).fit(ozone)


ODD_CELLS = [
    None, np.nan, np.inf, -1e308, 2**70, "", "\ud800", "x\0y", b"\xff", [1], {"a": 1}, 1j, True,
    pd.NaT, pd.NA, pd.Timestamp("1680-01-01"), pd.Timestamp("2021-01-01", tz="Asia/Tokyo"),
]  # fmt: skip


@pytest.mark.parametrize("column", ["date", "station", "lon", "ozone"])
def test_no_cell_ends_the_interpreter(ozone, column):
    small = ozone.head(80)
    model = cheap().fit(small)
    refused = 0
    for cell in ODD_CELLS:
        for count in (1, len(small)):
            cells = [cell] * count + small[column].tolist()[count:]
            odd = small.assign(**{column: pd.Series(cells, dtype=object)})
            for use in (cheap().fit, model.predict):
                with warnings.catch_warnings(action="ignore"):
                    try:
                        use(odd)
                    except (bnf.InputError, bnf.FitError):
                        refused += 1
    assert refused > 0


def test_bad_arguments_and_files_are_refused(fitted, ozone, tmp_path):
    fitted.save(tmp_path / "whole.bnf")
    (tmp_path / "cut.bnf").write_bytes((tmp_path / "whole.bnf").read_bytes()[:-9])
    endless = {"type": "kriging"}
    endless["residual"] = endless
    for wrong in (
        lambda: bnf.load(tmp_path / "cut.bnf"),
        lambda: bnf.load(tmp_path / "absent.bnf"),
        lambda: fitted.save(tmp_path / "absent" / "model.bnf"),
        lambda: cheap().fit(ozone.head(0)),
        lambda: cheap().fit(pd.DataFrame()),
        lambda: cheap().fit(ozone, [1, 2]),
        lambda: cheap(model=endless).fit(ozone),
        lambda: cheap(model="[" * 5000).fit(ozone),
        lambda: cheap(seed=-1).fit(ozone),
        lambda: fitted.predict(ozone.head(0)),
        lambda: fitted.predict(ozone[["date", "date", "station"]]),
        lambda: fitted.predict(ozone, quantiles=[np.nan]),
        lambda: fitted.sample(ozone, 0),
        lambda: fitted.forecast(-1),
        lambda: fitted.forecast(10**12),
        lambda: fitted.forecast(1, resolution=1e-9),
        lambda: fitted.forecast(1, resolution=np.nan),
        lambda: bnf.run({}),
    ):
        with pytest.raises(bnf.InputError):
            wrong()
