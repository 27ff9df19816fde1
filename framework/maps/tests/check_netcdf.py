"""Opens a grid from `bnf predict` with xarray and GDAL, and compares it with the same grid as CSV.

Usage: check_netcdf.py GRID.nc GRID.csv
The CSV's first three columns are time, latitude and longitude.
"""

import sys

import numpy as np
import pandas as pd
import rasterio
import xarray as xr


def main(netcdf: str, csv: str) -> None:
    table = pd.read_csv(csv, float_precision="round_trip")
    time = pd.to_datetime(table.iloc[:, 0]).to_numpy()
    lat, lon = table.iloc[:, 1].to_numpy(), table.iloc[:, 2].to_numpy()

    cube = xr.open_dataset(netcdf)["q0_5"]
    picked = cube.sel(time=xr.DataArray(time), lat=xr.DataArray(lat), lon=xr.DataArray(lon))
    np.testing.assert_array_equal(picked, table["q0.5"])
    assert int(cube.count()) == len(table)

    with rasterio.open(f"netcdf:{netcdf}:q0_5") as raster:
        assert raster.crs.to_epsg() == 4326
        rows, columns = rasterio.transform.rowcol(raster.transform, lon, lat)
        bands = np.searchsorted(np.unique(time), time)
        np.testing.assert_array_equal(raster.read()[bands, rows, columns], table["q0.5"])
        print(f"xarray and GDAL agree with all {len(table)} rows, within {raster.bounds}")


if __name__ == "__main__":
    main(*sys.argv[1:])
