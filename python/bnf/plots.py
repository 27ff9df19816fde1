"""Pictures of a forecast, a map and calibration. They need matplotlib, and return its axes."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bnf._requests import Grid, Inputs, Times, box_around, optional_package
from bnf._tables import TableLike, read_table
from bnf.errors import InputError
from bnf.model import Model

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _axes(given: "Axes | None", size: tuple[float, float]) -> "Axes":
    pyplot = optional_package("matplotlib.pyplot", "a plot")
    return given or pyplot.subplots(figsize=size, layout="constrained")[1]


def _quantity(model: Model) -> str:
    target, units = model._state.only_target("a plot"), model.settings_["data"]["units"]
    return f"{target} ({units})" if units else target


def plot_forecast(
    model: Model,
    horizon: int,
    *,
    site: object = None,
    observed: TableLike = None,
    inputs: Inputs = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """One site's median and its 50% and 95% intervals, beside the recent rows of `observed`.

    `site` is a code, or a row of `model.sites_` if there are no codes; by default the first.

    >>> bnf.plot_forecast(fitted, 14, site="s3", observed=ozone).get_title()
    'station s3'
    """
    quantity = _quantity(model)
    ax = _axes(ax, (8, 3.2))
    state, sites = model._state, model.sites_
    column, time = state.facts["site"], state.time_column
    keys = sites[column] if column else sites.index.to_series()
    chosen = sites.head(1) if site is None else sites[keys.astype(str) == str(site)]
    if len(chosen) == 0:
        raise InputError(f"the model has no site '{site}'; model.sites_ lists those that it has")
    place = chosen[[column] if column else sites.columns].iloc[0]

    def at_site(frame: pd.DataFrame) -> pd.DataFrame:
        for name, value in place.items():
            frame = frame[frame[name].astype(str) == str(value)]
        return frame

    ahead = at_site(
        model.forecast(horizon, inputs=inputs, quantiles=[0.025, 0.25, 0.5, 0.75, 0.975])
    )
    times = _drawable(ahead[time])
    for low, high, label in (("q0.025", "q0.975", "95%"), ("q0.25", "q0.75", "50%")):
        alpha = 0.2 if label == "95%" else 0.4
        ax.fill_between(times, ahead[low], ahead[high], color="C0", alpha=alpha, lw=0, label=label)
    ax.plot(times, ahead["q0.5"], color="C0", label="median")
    if observed is not None:
        past = at_site(state.table(observed).frame)
        values = past[state.data["target"]].to_numpy(float, na_value=np.nan)
        record = pd.Series(values, _drawable(past[time])).sort_index().tail(max(4 * horizon, 30))
        ax.plot(record.index, record, ".-", color="0.2", lw=0.6, ms=4, label="observed")
    ax.set(title=", ".join(f"{k} {v}" for k, v in place.items()), ylabel=quantity)
    ax.legend(frameon=False, ncols=4, fontsize="small")
    return ax


def _drawable(times: "pd.Series[Any]") -> "pd.Series[Any]":
    if isinstance(times.dtype, pd.PeriodDtype):
        return times.dt.to_timestamp()
    return times if times.dtype.kind in "iufmM" else pd.to_datetime(times)


def plot_map(
    model: Model,
    time: Times = None,
    *,
    column: str = "mean",
    resolution: float | None = None,
    grid: Grid = None,
    inputs: Inputs = None,
    ax: "Axes | None" = None,
) -> "Axes":
    """A column of `Model.predict_grid` at one time, by default the last, with the sites as dots.

    >>> bnf.plot_map(fitted, "2021-03-01", column="sd", resolution=0.25).get_xlabel()
    'lon'
    """
    quantity = _quantity(model)
    ax = _axes(ax, (6.4, 4.8))
    state = model._state
    west, south, east, north = box_around(state, 0)
    resolution = resolution or max(east - west, north - south, 1e-3) / 80
    time = state.facts["last"] if time is None and state.time_column else time
    found = model.predict_grid(time, resolution=resolution, grid=grid, inputs=inputs)
    if column not in found or found[column].shape[:-2] not in ((), (1,)):
        raise InputError(f"a map takes one time, and one of the columns {', '.join(found)}")
    y, x = found[column].dims[-2:]
    values = found[column].to_numpy().reshape(found[column].shape[-2:])
    mesh = ax.pcolormesh(found[x], found[y], values, shading="nearest")
    ax.figure.colorbar(mesh, ax=ax, label=f"{column} of {quantity}", shrink=0.8)
    sites, degrees = model.sites_, state.facts["degrees"]
    across = west + (sites[x] - west + 1e-9) % 360 if degrees else sites[x]
    ax.scatter(across, sites[y], s=6, c="white", edgecolors="black", linewidths=0.4)
    stretch = 1 / max(np.cos(np.radians((south + north) / 2)), 0.1) if degrees else 1
    ax.set(xlabel=x, ylabel=y, title="" if time is None else str(time), aspect=stretch)
    return ax


def plot_calibration(model: Model, held_out: TableLike, *, ax: "Axes | None" = None) -> "Axes":
    """How often central intervals hold the held-out values, against how often they should.

    >>> bnf.plot_calibration(fitted, ozone).get_ylabel()
    'share of values within it'
    """
    target = model._state.only_target("a plot")
    ax = _axes(ax, (4, 4))
    nominal = np.array([0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99])
    lows, highs = np.round((1 - nominal) / 2, 3).tolist(), np.round((1 + nominal) / 2, 3).tolist()
    found = read_table(model.predict(held_out, quantiles=lows + highs), space=[]).frame
    if target not in found or found[target].isna().all():
        raise InputError(f"calibration needs observed values in a column '{target}'")
    if found[target].dtype.kind not in "fiub" or model.settings_["data"].get("censored"):
        raise InputError("this plot needs exact values; the report of run() allows for limits")
    found = found[found[target].notna()]
    covered = [
        found[target].between(found[f"q{low}"], found[f"q{high}"]).mean()
        for low, high in zip(lows, highs, strict=True)
    ]
    ax.plot([0, 1], [0, 1], color="0.6", lw=1)
    ax.plot(nominal, covered, "o-", ms=4)
    ax.set(xlabel="level of the interval", ylabel="share of values within it", aspect=1)
    ax.set_title(f"{len(found):,} values of {target}")
    return ax
