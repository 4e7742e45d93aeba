import datetime as dt

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import pycrop
from pycrop.batch import Grid
from pycrop.weather import generate


@pytest.fixture(scope="module")
def series():
    return [generate("oceanic", dt.date(2000, 10, 1), 2, seed) for seed in range(6)]


@pytest.fixture
def dataset(series):
    """Two rows of three cells, as climate models write them. Cell 1 is at sea."""

    def variable(name, units, times=1.0, plus=0.0):
        values = np.stack([weather[name] for weather in series], axis=1) * times + plus
        values[:, 1] = np.nan
        return ("time", "lat", "lon"), values.reshape(-1, 2, 3), {"units": units}

    return xr.Dataset(
        {
            "tasmin": variable("tmin", "K", plus=273.15),
            "tasmax": variable("tmax", "K", plus=273.15),
            "pr": variable("rain", "kg m-2 s-1", 1 / 86400),
            "rsds": variable("radiation", "W m-2", 1e6 / 86400),
        },
        {"time": pd.date_range("2000-10-01 12:00", periods=len(series[0])), "lat": [47.0, 48.0], "lon": [1, 2, 3]},
    )


def test_cells_come_in_pycrops_units_whatever_the_order_of_dimensions(dataset, series):
    cells = list(Grid(dataset.transpose("lat", "lon", "time")))
    assert [cell.latitude for cell in cells] == [47, 47, 48, 48, 48]
    for cell, expected in zip(cells, series[:1] + series[2:], strict=True):
        assert cell.start == expected.start
        for name in ("tmin", "tmax", "rain", "radiation"):
            np.testing.assert_allclose(cell[name], expected[name], atol=1e-9)


def test_a_batch_runs_each_cell_and_reports_the_masked(dataset, experiment, out, tmp_path):
    dataset[["tasmin", "tasmax"]].to_netcdf(tmp_path / "heat.nc")
    dataset[["pr", "rsds"]].to_netcdf(tmp_path / "sky.nc")
    store = pycrop.run_experiment(experiment("grid.file = ['heat.nc', 'sky.nc']"), out)
    assert store.runs["cell"].tolist() == [0, 2, 3, 4, 5]
    assert pd.read_parquet(out / "masked_cells.parquet").to_numpy().tolist() == [[1, 47, 2]]
    rain = store.seasons.query("latitude == 48 and longitude == 2")["rain"].sum()
    assert rain == pytest.approx(float(dataset["pr"].sel(lat=48, lon=2)[:365].sum()) * 86400)


def test_a_gap_fails_its_cell_alone(dataset, experiment, out, tmp_path):
    dataset["pr"][0, 1, 2] = np.nan
    dataset.to_netcdf(tmp_path / "grid.nc")
    errors = pycrop.run_experiment(experiment("grid.file = 'grid.nc'"), out).errors
    assert errors["cell"].tolist() == [5]
    assert "rain is missing on 2000-10-01" in errors["error"][0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.drop_attrs(), "'tasmin' has no units"),
        (lambda data: data.rename(pr="wet"), "is known as rain"),
        (lambda data: data.assign(tn=data["tasmin"]), "both 'tasmin' and 'tn'"),
        (lambda data: data.convert_calendar("noleap"), "its calendar is noleap"),
        (lambda data: data.isel(time=slice(None, None, 30)), "one value a day"),
        (lambda data: data.rename(lat="y"), "no coordinate named latitude"),
    ],
)
def test_a_grid_that_cannot_be_trusted_is_refused(dataset, change, message):
    with pytest.raises(pycrop.WeatherError, match=message):
        Grid(change(dataset))
