"""The options of a prediction, and predictions at the known sites and on grids."""

import importlib
import os
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from bnf import _core
from bnf._calls import call
from bnf._columns import to_columns, to_frame
from bnf._fitted import Fitted
from bnf._installation import PathLike
from bnf._tables import TableLike, is_table, read_table
from bnf.errors import InputError

Levels = float | Sequence[float] | None
Grid = Sequence[float] | PathLike | None
Inputs = Mapping[str, Any] | TableLike | PathLike | None
Times = Any  # one time or several, as text, numbers or any of Python's and pandas' dates


def optional_package(name: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError as error:
        package = name.partition(".")[0]
        raise ImportError(f"{purpose} needs {package}; run `pip install {package}`") from error


def options_for(
    quantiles: Levels, exceed: Levels, latent: bool = False, variance_split: bool = False
) -> _core.PredictOptions:
    options = _core.PredictOptions()
    options.quantiles = None if quantiles is None else _numbers(quantiles)
    options.exceed = [] if exceed is None else _numbers(exceed)
    options.latent, options.variance_split = bool(latent), bool(variance_split)
    return options


def _numbers(given: float | Sequence[float]) -> list[float]:
    return [float(number) for number in np.asarray(given, dtype=float).ravel()]


def predict_without_points(
    state: Fitted,
    options: _core.PredictOptions,
    grid: Grid,
    resolution: float | None,
    inputs: Inputs,
    progress: bool | None,
) -> TableLike:
    if resolution is not None:
        optional_package("xarray", "a grid")
        options.resolution = resolution
        grid = box_around(state, resolution / 2) if grid is None else grid
    if isinstance(grid, str | os.PathLike):
        options.grid = os.fspath(grid)
    elif grid is not None:
        options.grid = ",".join(map(repr, _numbers(grid)))
    supplied = _supplied(inputs)

    texts = [item if isinstance(item, str) else item.path for item in supplied]

    def predicted(more: list[str]) -> _core.Field:
        options.inputs = texts + more
        return call(lambda: _core.predict_field(state.core, options), progress)

    if not state.variables:
        field = predicted([])
        return _at_sites(state, field) if grid is None else _on_grid(state, field)
    choices = [t for t in texts if t.startswith(("variable=", f"{state.data['variable']}="))]
    texts = [text for text in texts if text not in choices]
    names = [choice.partition("=")[2] for choice in choices] or state.variables
    if state.data["offset"] and len(names) > 1:
        raise InputError("an offset is of one target; choose it with inputs={'variable': NAME}")
    fields = {name: predicted([f"variable={name}"]) for name in names}
    if grid is None:
        return pd.concat(
            [_at_sites(state, f, name) for name, f in fields.items()], ignore_index=True
        )
    grids = [_on_grid(state, field) for field in fields.values()]
    return optional_package("xarray", "a grid").concat(grids, pd.Index(names, name="variable"))


def box_around(state: Fitted, margin: float) -> list[float]:
    if state.facts["box"] is None:
        raise InputError("a grid needs a model with two coordinates")
    west, south, east, north = state.facts["box"]
    box = [west - margin, south - margin, east + margin, north + margin]
    if state.facts["degrees"]:
        box[1:] = max(box[1], -90), min(box[2], box[0] + 360), min(box[3], 90)
    return box


def _supplied(inputs: Inputs) -> list[str | _core.Columns]:
    if inputs is None:
        return []
    if is_table(inputs):
        return [to_columns(read_table(inputs).frame, "the inputs")]
    if isinstance(inputs, Mapping):
        return [f"{name}={value}" for name, value in inputs.items()]
    if isinstance(inputs, str | os.PathLike):
        return [os.fsdecode(inputs)]
    return [item for part in inputs for item in _supplied(part)]


def _at_sites(state: Fitted, field: _core.Field, variable: str = "") -> pd.DataFrame:
    sites, times = state.sites(), state.times(np.array(field.instants))
    frame = sites.take(np.tile(np.arange(len(sites)), len(times))).reset_index(drop=True)
    frame.insert(1 if state.facts["site"] else 0, state.time_column, times.repeat(len(sites)).array)
    if variable:
        frame["variable"] = variable
    return pd.concat([frame, to_frame(field.answers)], axis=1)


def _on_grid(state: Fitted, field: _core.Field) -> TableLike:
    facts = state.facts
    east, north = facts["space"][facts["east"]], facts["space"][1 - facts["east"]]
    times = pd.Index(state.times(np.array(field.instants)))
    time, x, y, cells = state.time_column or "time", field.x, field.y, np.array(field.cells)
    cubes = {}
    for name, values in to_frame(field.answers).items():
        cube = np.full((len(times), len(y) * len(x)), np.nan)
        cube[:, cells] = values.to_numpy().reshape(len(times), -1)
        cubes[name] = ((time, north, east), cube.reshape(-1, len(y), len(x)))
    xarray = optional_package("xarray", "a grid")
    grid = xarray.Dataset(cubes, {time: times, north: y, east: x}, {"target": state.data["target"]})
    for name in cubes if state.data["units"] and not isinstance(state.data["units"], dict) else ():
        if str(name).startswith(("mean", "sd", "q")):
            grid[name].attrs["units"] = state.data["units"]
    return grid if state.time_column else grid.squeeze(time, drop=True)
