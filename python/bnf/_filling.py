"""Puts the library's filled rows back into the user's own table."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bnf import _core
from bnf._calls import call
from bnf._columns import times_like, to_columns, to_frame
from bnf._fitted import Fitted
from bnf._tables import GEOPANDAS, XARRAY, Table, TableLike, is_a


def filled_table(
    state: Fitted,
    table: Table,
    options: _core.PredictOptions,
    existing: bool,
    progress: bool | None,
) -> TableLike:
    given, target = table.given, state.data["target"]
    cube = is_a(given, XARRAY)
    columns = to_columns(table.frame, "the frame")
    filled = call(lambda: _core.fill(state.core, columns, options, existing or cube), progress)
    answers = to_frame(filled.answers)
    if cube:
        answers = answers.set_axis(filled.rows).reindex(table.frame.index)
        others = Table(given.drop_vars(target), table.frame.drop(columns=target))
        complete = others.with_answers(answers)
        complete[target].attrs = given[target].attrs
        return complete

    frame = pd.DataFrame(
        {name: _column(state, filled, str(name), own) for name, own in table.frame.items()}
    )
    rows = filled.rows
    if sites := filled.site_columns:
        frame, rows = _widened(frame, filled, sites, answers[target])
    else:
        frame[target] = _target(table.frame[target], answers.pop(target))
        frame = Table(frame, frame).with_answers(answers)
    if is_a(given, GEOPANDAS):
        geometry = given.geometry
        added = table.frame.columns.difference([*map(str, given.columns), *given.index.names])
        frame = frame.drop(columns=added.difference([target]))
        place = min(given.columns.get_loc(geometry.name), frame.shape[1])
        frame.insert(place, geometry.name, geometry.array.take(filled.site_rows))
        frame = type(given)(frame, geometry=geometry.name)
    return _indexed_like(given, frame, rows) if isinstance(given, pd.DataFrame) else frame


def _column(
    state: Fitted, filled: _core.Filled, name: str, own: "pd.Series[Any]"
) -> "pd.Series[Any]":
    sources = filled.cells(name)
    lacking = sources < 0
    if not lacking.any():
        return own.take(sources).reset_index(drop=True)
    spellings = filled.spellings.get(name)
    if spellings is None:
        whole = isinstance(own.dtype, np.dtype) and own.dtype.kind in "iub"
        gapped = own.convert_dtypes() if whole else own
        return pd.Series(gapped.array.take(sources, allow_fill=True))
    if isinstance(own.dtype, pd.CategoricalDtype):
        return _column(state, filled, name, own.astype(own.dtype.categories.dtype)).astype(
            "category"
        )
    instants = filled.instants[lacking]
    if own.dtype.kind in "mM" or isinstance(own.dtype, pd.PeriodDtype):
        added = times_like(instants, own.dtype, state.facts["dated"], state.facts["timezone"])
    else:
        added = pd.Series(instants).map(spellings)
        if own.dtype.kind in "iuf":
            added = pd.to_numeric(added).astype(own.dtype)
        elif (kind := pd.api.types.infer_dtype(own)) in ("date", "datetime"):
            times = pd.to_datetime(added)
            added = times.dt.date if kind == "date" else times
    places = np.where(lacking, len(own) + np.cumsum(lacking) - 1, sources)
    return pd.concat([own, added]).take(places).reset_index(drop=True)


def _target(own: "pd.Series[Any]", values: "pd.Series[Any]") -> "pd.Series[Any]":
    """Predictions are no whole numbers, even of counts."""
    if own.dtype.kind == "f":
        return values.astype(own.dtype)
    nullable = own.dtype.kind in "iub" and not isinstance(own.dtype, np.dtype)
    return values.astype("Float64") if nullable else values


def _widened(
    frame: pd.DataFrame, filled: _core.Filled, sites: list[str], values: "pd.Series[Any]"
) -> tuple[pd.DataFrame, NDArray[np.int64]]:
    """One row for each of the table's, and for each time that it lacked."""
    slots = pd.DataFrame({"instant": filled.instants, "row": filled.rows})
    slots["row"] = slots["row"].where(
        filled.rows >= 0, slots.groupby("instant")["row"].transform("max")
    )
    line = slots.groupby(["instant", "row"]).ngroup().to_numpy()
    first = np.unique(line, return_index=True)[1]
    codes, names = pd.factorize(np.array(sites, dtype=object))
    grid = np.full((len(first), len(names)), np.nan)
    grid[line, codes] = values
    wide = frame.take(first).reset_index(drop=True)
    wide[list(names)] = grid
    return wide, slots["row"].to_numpy()[first]


def _indexed_like(given: pd.DataFrame, frame: pd.DataFrame, rows: NDArray[np.int64]) -> Any:
    """Levels of the index go back into it. Bare labels are kept only if every row has one."""
    labels = {str(name): name for name in given.columns}
    dated = isinstance(given.index, pd.DatetimeIndex | pd.PeriodIndex)
    levels = ["time" if name is None and dated else str(name) for name in given.index.names]
    if all(level in frame for level in levels):
        index = frame[levels].set_index(levels).index.set_names(given.index.names)
    else:
        index = given.index.take(rows) if (rows >= 0).all() else frame.index
    frame = frame.drop(
        columns=[level for level in levels if level in frame and level not in labels]
    )
    return frame.set_axis(index).rename(columns=labels)
