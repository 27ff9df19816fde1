"""Writes the tests' table as Parquet and as an old Excel workbook, with pyarrow and xlwt."""

import datetime
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

HERE = Path(__file__).parent
HEADER: list[Any] = ["site", "date", "lat", "lon", "rain"]
ROWS: list[list[Any]] = [
    ["007", datetime.datetime(2020, 1, 13), 47.5, -3.25, 1234.5],
    ["Zürich", datetime.datetime(2020, 1, 14), 46.0, 8.5, -2.0],
    ["Zürich", datetime.datetime(2020, 1, 15), 46.0, 8.5, None],
]


def write_parquet() -> None:
    types = [pa.string(), pa.timestamp("ns"), pa.float32(), pa.float64(), pa.float64()]
    columns = {name: pa.array([row[k] for row in ROWS], types[k]) for k, name in enumerate(HEADER)}
    columns["site"] = columns["site"].dictionary_encode()
    columns["tags"] = pa.array([[1], [2, 3], []])
    pq.write_table(pa.table(columns), HERE / "rain.parquet", row_group_size=2)


def write_workbook() -> None:
    book = xlwt.Workbook()
    book.dates_1904 = True
    book.add_sheet("Notes").write(0, 0, "Gauges")
    sheet = book.add_sheet("Rain")
    sheet.write(0, 0, "Rain by gauge")
    dated = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for r, row in enumerate([HEADER, *ROWS]):
        for c, cell in enumerate(row):
            if cell is not None:
                sheet.write(r + 2, c, cell, *([dated] if c == 1 else []))
    book.save(HERE / "rain.xls")


if __name__ == "__main__":
    write_parquet()
    write_workbook()
