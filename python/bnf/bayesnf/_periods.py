"""Time as a count of pandas periods."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bnf._columns import Floats, typed

# Scripts written for earlier versions of pandas use aliases that it has since dropped.
RENAMED = {"A": "Y", "H": "h", "T": "min", "S": "s", "L": "ms", "U": "us", "N": "ns"}
RENAMED |= {"YE": "Y", "QE": "Q", "ME": "M", "d": "D", "w": "W"}


def period_numbers(times: "pd.Series[Any]", alias: str) -> Floats:
    """A multiple such as `30min` counts in its base unit, as pandas' periods do."""
    times = typed(times)
    if times.dtype.kind != "M":
        raise ValueError(f"with timetype='index', the column '{times.name}' must hold dates")
    alias = re.sub(r"(?<![A-Za-z-])[A-Za-z]+", lambda word: RENAMED.get(word[0], word[0]), alias)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FutureWarning)  # pandas means to drop business days
        periods = pd.PeriodIndex(times.dt.tz_localize(None).dt.to_period(alias))
    return np.where(periods.isna(), np.nan, periods.asi8)


def seasonality_to_float(seasonality: str, freq: str) -> float:
    """How many periods of `freq` one period of `seasonality` lasts, on average.

    >>> seasonality_to_float("Y", "D"), seasonality_to_float("W", "h")
    (365.25, 168.0)
    """
    # After 28 years both the leap years and the days of the week come round again.
    ends = pd.Series(pd.to_datetime(["2001-01-01", "2029-01-01"]))
    return float(np.ptp(period_numbers(ends, freq)) / np.ptp(period_numbers(ends, seasonality)))


def seasonalities_to_array(seasonalities: Sequence[float | str], freq: str) -> Floats:
    """Each as a number of periods of `freq`.

    >>> seasonalities_to_array(["Y", 3], "M").tolist()
    [12.0, 3.0]
    """
    lengths = [seasonality_to_float(s, freq) if isinstance(s, str) else s for s in seasonalities]
    for given, length in zip(seasonalities, lengths, strict=True):
        if length < 1:
            raise TypeError(f"the season {given!r} is shorter than one step of freq={freq!r}")
    return np.array(lengths, dtype=float)
