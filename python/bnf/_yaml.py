"""Settings, as the YAML that the library reads."""

import json
import math
import numbers
import os
from collections.abc import Mapping
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from bnf._columns import to_columns
from bnf._core import Columns, InputError
from bnf._tables import is_table, read_table

DEEPEST = 50


class Document:
    """`text` is the settings on one line. A table among them is passed by name, in memory, and
    lasts as long as this object."""

    def __init__(self, settings: Any) -> None:
        self._tables: list[Columns] = []
        self.text = self._spell(settings, "settings", 0)

    def _spell(self, value: Any, key: str, depth: int) -> str:
        if depth > DEEPEST:
            raise InputError(f"the settings are nested more than {DEEPEST} deep, at '{key}'")
        if is_table(value):
            value = to_columns(read_table(value).frame, f"the frame of '{key}'")
        if isinstance(value, Columns):
            self._tables.append(value)
            value = value.path
        if isinstance(value, Mapping):
            entries = (
                f"{_quoted(str(name))}: {self._spell(item, str(name), depth + 1)}"
                for name, item in value.items()
            )
            return "{" + ", ".join(entries) + "}"
        if isinstance(value, list | tuple | range | np.ndarray | pd.Index):
            return "[" + ", ".join(self._spell(item, key, depth + 1) for item in value) + "]"
        return _scalar(value, key)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _scalar(value: Any, key: str) -> str:
    if value is None:
        return "null"
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        number = float(value)
        return repr(number) if math.isfinite(number) else repr(number).replace("inf", ".inf")
    if isinstance(value, date):
        return _quoted(value.isoformat())
    if isinstance(value, str | os.PathLike):
        return _quoted(os.fsdecode(value))
    raise InputError(f"the setting '{key}' cannot be a {type(value).__name__}; give plain values")
