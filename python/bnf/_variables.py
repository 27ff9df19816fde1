"""Models of several targets."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from bnf._tables import Table


def row_for_each(table: Table, variables: list[str]) -> Table:
    """The points, each repeated for every variable, as the library answers them."""
    given = table.given if isinstance(table.given, pd.DataFrame) else table.frame
    places = np.repeat(np.arange(len(given)), len(variables))
    names = np.tile(np.array(variables, dtype=object), len(given))
    frame = table.frame.take(places).reset_index(drop=True)
    return Table(given.take(places).assign(variable=names), frame.assign(variable=names))


def scores_by_variable(scores: Mapping[str, float]) -> dict[str, Any]:
    """From names such as `Cd.rmse` to a dict for each variable. Other names stay as they are."""
    nested: dict[str, Any] = {}
    for name, value in scores.items():
        variable, _, score = name.rpartition(".")
        (nested.setdefault(variable, {}) if variable else nested)[score] = value
    return nested
