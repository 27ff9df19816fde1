"""The kinds of table that bnf accepts, each as a pandas frame, and the way back to that kind.

No optional package is imported until one of its objects has been passed in.
"""

import sys
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from bnf._calls import outside_level
from bnf.errors import BnfWarning, InputError

# A pandas, GeoPandas, Polars or Arrow table, an xarray Dataset or DataArray, a dict of columns, or
# a NumPy array. Most of these packages are optional, so their types cannot be named.
TableLike = Any

ARROW = ("pyarrow", "Table", "RecordBatch")
GEOPANDAS = ("geopandas", "GeoDataFrame")
POLARS = ("polars", "DataFrame", "LazyFrame")
XARRAY = ("xarray", "Dataset", "DataArray")


def is_a(table: object, kind: tuple[str, ...]) -> bool:
    module = sys.modules.get(kind[0])
    return module is not None and isinstance(table, tuple(getattr(module, n) for n in kind[1:]))


def is_table(table: object) -> bool:
    return isinstance(table, pd.DataFrame) or any(is_a(table, k) for k in (ARROW, POLARS, XARRAY))


@dataclass
class Table:
    given: TableLike
    #: Its columns and the named levels of its index, under names that are text.
    frame: pd.DataFrame
    #: The keys of `data:` that the table itself declares.
    declared: dict[str, Any] = field(default_factory=dict)

    def with_answers(self, answers: pd.DataFrame) -> TableLike:
        """The table as it was given, followed by these columns."""
        given = self.given
        renamed = {name: f"input_{name}" for name in answers if name in self.frame}
        for name in renamed:
            while renamed[name] in self.frame:
                renamed[name] = f"input_{renamed[name]}"
            message = f"the points have a column '{name}' too, so it is renamed '{renamed[name]}'"
            warnings.warn(message, BnfWarning, stacklevel=outside_level())
        arrays = {str(name): column.to_numpy() for name, column in answers.items()}
        if is_a(given, XARRAY):
            shape = tuple(given.sizes.values())
            cubes = {name: (tuple(given.sizes), a.reshape(shape)) for name, a in arrays.items()}
            return given.rename(renamed).assign(cubes)
        if is_a(given, POLARS):
            series = sys.modules["polars"].Series
            return given.rename(renamed).with_columns(series(*item) for item in arrays.items())
        if is_a(given, ARROW):
            names = [renamed.get(name, name) for name in given.column_names] + list(arrays)
            return type(given).from_arrays([*given.columns, *arrays.values()], names=names)
        own = given.rename(columns=renamed) if renamed else given
        # The index is set aside, since pandas cannot join on one with repeated labels.
        joined = pd.concat([own.reset_index(drop=True), answers], axis=1)
        joined.index, joined.attrs = own.index, dict(own.attrs)
        return joined

    def shaped(self, values: pd.DataFrame, dimension: str) -> TableLike:
        """These columns alone, on the table's own index or dimensions."""
        if is_a(self.given, XARRAY):
            sizes = self.given.sizes
            cube = values.to_numpy().reshape(*sizes.values(), -1)
            return sys.modules["xarray"].DataArray(cube, self.given.coords, (*sizes, dimension))
        return values.set_axis(self.given.index) if isinstance(self.given, pd.DataFrame) else values


def read_table(given: TableLike, space: list[str] | None = None, crs: str | None = None) -> Table:
    """Points in a GeoDataFrame become the columns `space`, in the coordinate system `crs`."""
    if is_a(given, XARRAY):
        return _read_xarray(given)
    if is_a(given, POLARS):
        given = given.lazy().collect()
        return Table(given, pd.DataFrame({column.name: _from_polars(column) for column in given}))
    if is_a(given, ARROW):
        return Table(given, _flat(given.to_pandas(types_mapper=_whole_numbers)))
    if isinstance(given, pd.Series):
        given = given.to_frame()
    elif isinstance(given, dict | list | np.ndarray):
        given = pd.DataFrame(given)
    if not isinstance(given, pd.DataFrame):
        raise TypeError(
            "expected a pandas, Polars or Arrow table, an xarray object or a dict of columns, "
            f"but got {type(given).__name__}"
        )
    table = Table(given, _flat(given))
    if is_a(given, GEOPANDAS):
        _read_geometry(table, space, crs)
    return table


def _flat(frame: pd.DataFrame) -> pd.DataFrame:
    flat = pd.DataFrame(frame).reset_index(drop=True)
    flat.columns = pd.Index([str(name) for name in flat.columns], dtype=object)
    if not flat.columns.is_unique:
        twice = flat.columns[flat.columns.duplicated()][0]
        raise InputError(f"the frame has two columns named '{twice}'; rename one")
    for level, name in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if name is None and isinstance(values, pd.DatetimeIndex | pd.PeriodIndex):
            name = "time"
        if name is not None and str(name) not in flat:
            flat[str(name)] = values
    return flat


def _whole_numbers(arrow_type: Any) -> pd.ArrowDtype | None:
    """Integers with gaps would otherwise become floats, and long codes lose digits."""
    return pd.ArrowDtype(arrow_type) if str(arrow_type).startswith(("int", "uint")) else None


def _from_polars(column: Any) -> "pd.Series[Any]":
    """Polars' own conversion would need Arrow."""
    polars = sys.modules["polars"]
    if column.dtype in (polars.String, polars.Categorical, polars.Enum):
        text = column.cast(polars.String)
        levels = text.drop_nulls().unique(maintain_order=True)
        codes = text.cast(polars.Enum(levels)).to_physical().cast(polars.Int32).fill_null(-1)
        labels = pd.Series(pd.Categorical.from_codes(codes.to_numpy(), pd.Index(levels.to_list())))
        return labels.astype(object) if column.dtype == polars.String else labels
    if column.dtype.is_nested():
        return pd.Series(column.to_list(), dtype=object)
    values: pd.Series[Any] = pd.Series(column.to_numpy())
    zone = getattr(column.dtype, "time_zone", None)
    return values.dt.tz_localize("UTC").dt.tz_convert(zone) if zone else values


def _read_xarray(given: Any) -> Table:
    declared = {}
    if hasattr(given, "to_dataset"):
        declared["target"] = str(given.name or "value")
        if "units" in given.attrs:
            declared["units"] = str(given.attrs["units"])
        given = given.to_dataset(name=declared["target"])
    if not given.sizes:
        raise InputError("the xarray object has no dimensions, and so no rows")
    # Broadcasting, unlike to_dataframe(), builds no index of all the rows.
    sizes = dict(given.sizes)
    columns = {}
    for name, variable in given.variables.items():
        places = np.arange(variable.size).reshape(variable.shape)
        spread = type(variable.to_base_variable())(variable.dims, places).set_dims(sizes)
        values = given.indexes[name] if name in given.sizes else variable.values.ravel()
        if not isinstance(values, pd.MultiIndex):
            columns[str(name)] = values.take(spread.values.ravel())
    return Table(given, pd.DataFrame(columns), declared)


def _read_geometry(table: Table, space: list[str] | None, crs: str | None) -> None:
    points = table.given.geometry
    table.frame = table.frame.drop(columns=str(points.name))
    if space is not None and (len(space) != 2 or all(name in table.frame for name in space)):
        return
    other = ~(points.geom_type == "Point").to_numpy() | points.is_empty.to_numpy()
    if other.any():
        raise InputError(
            f"the frame, row {other.argmax()}: the geometry is not a point; take "
            "`frame.set_geometry(frame.representative_point())`, or name coordinates with space="
        )
    if points.crs is not None and (crs or points.crs.is_geographic):
        points = points.to_crs(crs or "EPSG:4326")
    degrees = points.crs is not None and points.crs.is_geographic
    east, north = space or (["longitude", "latitude"] if degrees else ["x", "y"])
    table.frame[east], table.frame[north] = points.x.to_numpy(), points.y.to_numpy()
    table.declared["space"] = [east, north]
    if points.crs is not None and not degrees:
        table.declared |= {"coordinates": "planar", "crs": points.crs.to_string()}
