"""From the arguments of `Model` and its table to the keys of `data:`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bnf import _core
from bnf._calls import call
from bnf._columns import zone_of
from bnf._tables import Table, TableLike, read_table
from bnf._yaml import Document
from bnf.errors import InputError

Names = str | int | Sequence[str | int] | None


def names_in(names: Any) -> list[str]:
    if names is None:
        return []
    return [str(name) for name in (names if pd.api.types.is_list_like(names) else [names])]


def with_target(table: Table, y: ArrayLike | None, name: str | list[str]) -> Table:
    """As in scikit-learn, `y` goes with the rows by position."""
    if y is None:
        return table
    if not isinstance(name, str):
        raise InputError("several targets are columns of X; leave out y")
    values = y if isinstance(y, pd.Series) else pd.Series(np.asarray(y).ravel())
    if len(values) != len(table.frame):
        raise InputError(f"X has {len(table.frame)} rows, but y has {len(values)} values")
    frame = table.frame.copy(deep=False)
    frame[name] = values.array
    return replace(table, frame=frame)


def data_keys(
    X: TableLike, y: ArrayLike | None, roles: dict[str, Any], others: Mapping[str, Any] | None
) -> tuple[Table, dict[str, Any]]:
    """The table to fit, and its `data:` as far as the user or the table itself has settled it."""
    data = dict(others or {})
    for role, given in roles.items():
        if given is not None and role in data:
            raise InputError(f"{role} is given twice: as an argument, and in data; remove one")
        if isinstance(given, Mapping):
            data[role] = dict(given)
        elif given is not None:
            names = names_in(given)
            single = len(names) == 1 and role not in ("space", "exogenous")
            data[role] = names[0] if single else names or (None if role == "site" else [])

    table = read_table(X, names_in(data["space"]) if "space" in data else None, data.get("crs"))
    if y is not None and "target" not in data:
        name = getattr(y, "name", None)
        name = name if isinstance(name, str) and name else "target"
        while name in table.frame and name != getattr(y, "name", None):
            name += "_"
        data["target"] = name
    table = with_target(table, y, data.get("target", ""))
    return table, keys_shown_by(table, data)


def with_guesses(
    columns: _core.Columns, data: dict[str, Any]
) -> tuple[dict[str, Any], dict[str, str], list[str]]:
    """The keys with those that `bnf init` would guess, its reasons, and the unused columns."""
    given = Document(data)
    guess = call(lambda: _core.guess_columns(columns, given.text))
    added = {key: value for key, value in guess["data"].items() if key not in data}
    return data | added, guess["reasons"], guess["unused"]


def keys_shown_by(table: Table, data: dict[str, Any]) -> dict[str, Any]:
    """Adds what the types of the columns say: a time zone, and which inputs are categories."""
    data = table.declared | data
    frame = table.frame
    if "timezone" not in data:
        times = names_in(data["time"]) if "time" in data else frame.columns
        zones = {zone_of(frame[name]) for name in times if name in frame} - {None}
        if len(zones) == 1:
            data["timezone"] = zones.pop()
    categories = [
        name
        for name in names_in(data.get("exogenous"))
        if name in frame and isinstance(frame[name].dtype, pd.CategoricalDtype)
    ]
    if categories:
        data["categorical"] = list(dict.fromkeys(names_in(data.get("categorical")) + categories))
    return data
