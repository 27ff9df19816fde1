"""A fitted model of the library, with the types of the columns that it was given."""

import copy
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from bnf import _core
from bnf._calls import call
from bnf._columns import Floats, labels_like, times_like, to_columns
from bnf._installation import plugin_folders
from bnf._tables import Table, TableLike, read_table
from bnf._training import names_in, with_target
from bnf.errors import InputError


class Fitted:
    def __init__(
        self,
        core: _core.Model,
        plugins: list[Path],
        guessed: Mapping[str, str] | None = None,
        unused: Sequence[str] = (),
    ) -> None:
        self.core = core
        self.guessed, self.unused = dict(guessed or {}), list(unused)
        self.plugins = [folder.absolute() for folder in plugins]
        self.facts = _core.describe(core)
        self.losses = _core.losses(core)
        self.time_type: Any = None
        self.site_values: pd.Series[Any] | None = None

    @property
    def data(self) -> dict[str, Any]:
        return dict(self.facts["settings"]["data"])

    @property
    def variables(self) -> list[str]:
        """The names of several targets; empty if there is only one."""
        return names_in(self.facts.get("variables"))

    def only_target(self, purpose: str) -> str:
        if self.variables:
            raise InputError(f"{purpose} is for a model of one target, and this one has several")
        return names_in(self.data["target"])[0]

    @property
    def time_column(self) -> str | None:
        """A time that was given in parts comes back whole, as `time`."""
        names = names_in(self.data["time"])
        return None if not names else names[0] if len(names) == 1 else "time"

    def learn_types(self, table: Table) -> None:
        frame, site = table.frame, self.facts["site"]
        if self.time_type is None and self.time_column in frame:
            self.time_type = frame[self.time_column].dtype
        if site in frame:
            known = [] if self.site_values is None else [self.site_values]
            self.site_values = pd.concat([*known, frame[site]]).drop_duplicates()

    def replaced(self, core: _core.Model, rows: Table) -> Self:
        """For the model that an update with these rows gave."""
        other = copy.copy(self)
        other.core, other.facts = core, _core.describe(core)
        other.learn_types(rows)
        return other

    def table(self, X: TableLike) -> Table:
        """With any geometry as the model's own coordinates."""
        space = self.facts["space"][:: -1 if self.facts["east"] == 1 else 1]
        return read_table(X, space, "EPSG:4326" if self.facts["degrees"] else self.data["crs"])

    def points(
        self,
        X: TableLike,
        y: ArrayLike | None = None,
        name: str = "the points",
        every_column: bool = False,
    ) -> tuple[Table, _core.Columns]:
        data, space, table = self.data, self.facts["space"], self.table(X)
        frame = with_target(table, y, data["target"]).frame
        needed = space + [n for k in ("time", "exogenous", "exposure") for n in names_in(data[k])]
        needed += [n for k in ("variable", "offset") for n in names_in(data.get(k))]
        needed += names_in(self.facts["site"])
        optional = [n for k in ("target", "time_end", "censored") for n in names_in(data.get(k))]
        optional += names_in((data.get("areas") or {}).get("key"))
        optional += ["variable", "value"] if self.variables else []
        # The library looks among the other columns only for one that is spelled differently.
        if not every_column and all(column in frame for column in needed):
            frame = frame[frame.columns.intersection(pd.Index(needed + optional))]
        return table, to_columns(frame, name)

    def times(self, instants: Floats) -> "pd.Series[Any]":
        return times_like(instants, self.time_type, self.facts["dated"], self.facts["timezone"])

    def sites(self) -> pd.DataFrame:
        names, positions = _core.sites(self.core)
        shape = (len(names), len(self.facts["space"]))
        frame = pd.DataFrame(np.reshape(positions, shape), columns=self.facts["space"])
        if self.facts["site"]:
            frame.insert(0, self.facts["site"], labels_like(names, self.site_values))
        if (areas := self.facts.get("areas")) and self.data["areas"]["key"] not in frame:
            frame[self.data["areas"]["key"]] = [name or None for name in areas]
        return frame

    def arguments(self) -> dict[str, Any]:
        """Those of a `Model` that would repeat this fit on a frame."""
        about_files = ("path", "delimiter", "header_line", "encoding", "sheet")
        data = {k: v for k, v in self.data.items() if k not in about_files and v is not None}
        roles = {role: data.pop(role, []) for role in ("time", "space", "site", "exogenous")}
        settings = self.facts["settings"]
        chosen = {
            "target": data.pop("target"),
            "model": settings["model"],
            "seed": settings["seed"],
        }
        return roles | chosen | {"data": data}

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        return other

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"core": _core.to_bytes(self.core)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # On another machine, the plugins may be installed or on BNF_PLUGIN_PATH instead.
        plugins = plugin_folders([folder for folder in state["plugins"] if folder.is_dir()])
        vars(self).update(state, core=call(lambda: _core.from_bytes(state["core"], plugins)))
