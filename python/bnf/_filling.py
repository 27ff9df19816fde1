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
from bnf._training import names_in


def filled_table(
    state: Fitted,
    table: Table,
    options: _core.PredictOptions,
    existing: bool,
    progress: bool | None,
) -> TableLike:
    given, targets = table.given, names_in(state.data["target"])
    cube = is_a(given, XARRAY)
    columns = to_columns(table.frame, "the frame")
    filled = call(lambda: _core.fill(state.core, columns, options, existing or cube), progress)
    answers = to_frame(filled.answers)
    target = str(answers.columns[0])
    if cube and len(targets) > 1:
        values = answers[target].set_axis([filled.rows, filled.site_columns]).unstack()
        others = Table(given.drop_vars(targets), table.frame.drop(columns=targets))
        return others.with_answers(values.reindex(table.frame.index)[targets])
    if cube:
        answers = answers.set_axis(filled.rows).reindex(table.frame.index)
        others = Table(given.drop_vars(target), table.frame.drop(columns=target))
        complete = others.with_answers(answers)
        complete[target].attrs = given[target].attrs
        return complete

    frame = pd.DataFrame(
        {name: _column(state, filled, str(name), own) for name, own in table.frame.items()}
    )
    rows, site_rows = filled.rows, filled.site_rows
    if sites := filled.site_columns:
        frame, rows, site_rows = _widened(frame, filled, sites, answers, by_site=len(targets) > 1)
    else:
        own = frame[target]
        frame[target] = _target(table.frame[target], answers.pop(target))
        frame[target] = _with_limits(own, frame[target], answers.get("conditional_mean"))
        frame = Table(frame, frame).with_answers(answers)
    if is_a(given, GEOPANDAS):
        geometry = given.geometry
        added = table.frame.columns.difference([*map(str, given.columns), *given.index.names])
        frame = frame.drop(columns=added.difference(targets))
        place = min(given.columns.get_loc(geometry.name), frame.shape[1])
        frame.insert(place, geometry.name, geometry.array.take(site_rows))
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


def _with_limits(own: "pd.Series[Any]", values: "pd.Series[Any]", means: Any) -> "pd.Series[Any]":
    """A cell such as `<0.5`, which is one that has a conditional mean, stays as it is."""
    if means is None or own.dtype.kind in "fiub" or pd.isna(means).all():
        return values
    return values.astype(object).where(pd.isna(means), own)


def _widened(
    frame: pd.DataFrame,
    filled: _core.Filled,
    columns: list[str],
    answers: pd.DataFrame,
    by_site: bool,
) -> tuple[pd.DataFrame, NDArray[np.int64], NDArray[np.int64]]:
    """One row for each of the table's, and for each time, or time and site, that it lacked."""
    slots = pd.DataFrame({"instant": filled.instants, "row": filled.rows})
    if by_site:
        line = slots.groupby(["instant", filled.site_rows], sort=False).ngroup().to_numpy()
    else:
        slots["row"] = slots["row"].where(
            filled.rows >= 0, slots.groupby("instant")["row"].transform("max")
        )
        line = slots.groupby(["instant", "row"]).ngroup().to_numpy()
    first = np.unique(line, return_index=True)[1]
    codes, names = pd.factorize(np.array(columns, dtype=object))

    def spread(values: "pd.Series[Any]") -> pd.DataFrame:
        grid = np.full((len(first), len(names)), np.nan)
        grid[line, codes] = values
        return pd.DataFrame(grid, columns=names)

    wide = frame.take(first).reset_index(drop=True)
    values = spread(answers.iloc[:, 0])
    if "conditional_mean" in answers:
        means = spread(answers["conditional_mean"])
        values = pd.DataFrame({n: _with_limits(wide[n], values[n], means[n]) for n in names})
    wide[list(names)] = values
    return wide, slots["row"].to_numpy()[first], filled.site_rows[first]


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
