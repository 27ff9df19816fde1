"""From the columns of a pandas frame to the library's, and from its values back to their types."""

import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bnf._core import Clock, Columns, Results

Floats = NDArray[np.float64]

# Larger whole numbers can only be codes, and would lose digits as floats.
LARGEST_EXACT = 2**53


def to_columns(frame: pd.DataFrame, name: str) -> Columns:
    """`name` stands for the frame in messages."""
    columns = Columns(name, len(frame))
    for label, values in frame.items():
        _add(columns, str(label), typed(values))
    return columns


def typed(values: "pd.Series[Any]") -> "pd.Series[Any]":
    """Dates of any kind as pandas' own, durations as seconds, and boxed numbers as numbers."""
    dtype = values.dtype
    if isinstance(dtype, pd.PeriodDtype):
        return values.dt.to_timestamp()
    if isinstance(dtype, pd.CategoricalDtype):
        dated = isinstance(dtype.categories, pd.DatetimeIndex | pd.PeriodIndex)
        return typed(values.astype(dtype.categories.dtype)) if dated else values
    if dtype.kind == "m":
        return pd.to_timedelta(values).dt.total_seconds()
    if isinstance(dtype, pd.ArrowDtype) and dtype.kind == "M":
        zone = getattr(dtype.pyarrow_dtype, "tz", None)
        return values.astype(pd.DatetimeTZDtype("us", zone) if zone else np.dtype("datetime64[us]"))
    if pd.api.types.is_object_dtype(dtype):
        kind = pd.api.types.infer_dtype(values)
        if kind in ("floating", "mixed-integer-float", "decimal", "boolean"):
            return values.astype("Float64")
        if kind in ("date", "datetime"):
            zones = {getattr(time, "tzinfo", None) for time in values.dropna()}
            if len(zones) == 1 or None not in zones:  # otherwise the library refuses the mixture
                return pd.to_datetime(values, utc=len(zones) > 1)
    return values


def zone_of(values: "pd.Series[Any]") -> str | None:
    """The time zone of a column, as `data.timezone` takes it; none for UTC."""
    zone = getattr(typed(values.iloc[:1]).dtype, "tz", None)
    if zone is None or str(zone) == "UTC":
        return None
    if (offset := zone.utcoffset(None)) is not None:
        return str(datetime.timezone(offset)) if offset else None
    return str(getattr(zone, "_filename", zone)).rpartition("zoneinfo/")[2]  # dateutil's has a path


def _add(columns: Columns, name: str, values: "pd.Series[Any]") -> None:
    kind = values.dtype.kind
    if kind == "M":
        zoned = values.dt.tz is not None
        clock = Clock.local if not zoned else Clock.zoned if zone_of(values) else Clock.utc
        stamps = (values.dt.tz_convert(None) if zoned else values).to_numpy()
        microseconds = stamps.astype("datetime64[us]").view(np.int64)
        columns.add_times(name, np.where(np.isnat(stamps), np.nan, microseconds / 1e6), clock)
    elif kind in "fb" or (kind in "iu" and values.between(-LARGEST_EXACT, LARGEST_EXACT).all()):
        columns.add_numbers(name, np.ascontiguousarray(values.to_numpy(float, na_value=np.nan)))
    else:
        try:
            codes, levels = pd.factorize(values)
        except (TypeError, NotImplementedError):  # cells such as lists
            codes, levels = pd.factorize(values.map(str))
        columns.add_labels(name, codes.astype(np.int32), [label_of(level) for level in levels])


def label_of(level: object) -> str:
    """A site or a category, as the library names it."""
    if isinstance(level, bytes):
        return level.decode(errors="replace")
    if isinstance(level, float | np.floating) and float(level).is_integer():
        return str(int(level))
    return str(level).encode(errors="replace").decode().strip()


def to_frame(results: Results) -> pd.DataFrame:
    """The library's columns, without a copy."""
    frame = pd.DataFrame(results.values.T, columns=results.names, copy=False)
    for flag in frame.columns.intersection(["extrapolated", "filled"]):
        frame[flag] = frame[flag] != 0
    return frame


def times_like(instants: Floats, dtype: Any, dated: bool, zone: str | None) -> "pd.Series[Any]":
    """The library's times, in the type of the column that it was given if that is known."""
    if isinstance(dtype, pd.CategoricalDtype):
        dtype = dtype.categories.dtype
    kind = getattr(dtype, "kind", None)
    if not dated:
        if kind == "m":
            return pd.Series(pd.to_timedelta(instants, unit="s")).astype(dtype)
        whole = kind in ("i", "u") and np.array_equal(instants, np.round(instants))
        return pd.Series(instants.astype(np.int64) if whole else instants)
    microseconds = np.round(instants * 1e6).astype(np.int64)
    times = pd.Series(microseconds.astype("datetime64[us]")).dt.tz_localize("UTC")
    if kind == "M" and typed(pd.Series([], dtype=dtype)).dt.tz is not None:
        return times.astype(dtype)
    if kind != "M" and zone and not isinstance(dtype, pd.PeriodDtype):
        return times.dt.tz_convert(zone)
    local = times.dt.tz_convert(zone or "UTC").dt.tz_localize(None)
    return local.astype(dtype) if kind == "M" or isinstance(dtype, pd.PeriodDtype) else local


def labels_like(names: list[str], known: "pd.Series[Any] | None") -> "pd.Series[Any]":
    """The library's names of sites, as the `known` values that they came from."""
    if known is None:
        return pd.Series(names)
    places = pd.Index([label_of(value) for value in known])
    if not places.is_unique or ((found := places.get_indexer(pd.Index(names))) < 0).any():
        return pd.Series(names)
    return known.take(found).reset_index(drop=True)
