import numpy as np
import pytest

import pycrop

bmipy = pytest.importorskip("bmipy")

LAI, WATER = "crop__leaf-area_index", "soil_water__volume_fraction"
SCENARIO = """
format = 1
start = 2001-01-01
years = 1
weather = { climate = "southwest" }
soil = { texture = "loam", depth = 90 }
rotation = [{ crop = "maize", sowing = "04-20", harvest = "10-31" }]
"""


@pytest.fixture
def model(tmp_path):
    from pycrop.bmi import PycropBmi

    (tmp_path / "scenario.toml").write_text(SCENARIO)
    model = PycropBmi()
    model.initialize(str(tmp_path / "scenario.toml"))
    return model


def test_updates_give_the_bits_of_one_run(model):
    expected = pycrop.simulate(model.simulation.scenario, ["lai"])
    pointer = model.get_value_ptr(LAI)
    model.update_until(180.5)
    model.update()
    assert isinstance(model, bmipy.Bmi)
    assert (model.get_current_time(), model.get_end_time(), model.get_time_units()) == (181, 365, "d")
    assert pointer[0] == expected.daily.lai.iloc[180] > 0
    assert model.get_value(WATER, np.empty(90)) == pytest.approx(expected.profile("water").iloc[180] / 10)
    model.update_until(365)
    assert model.simulation.result().seasons.equals(expected.seasons)
    model.finalize()
    with pytest.raises(pycrop.PycropError, match="not initialized"):
        model.update()


def test_every_variable_fits_its_grid(model):
    for name in model.get_input_var_names() + model.get_output_var_names():
        size = model.get_grid_size(model.get_var_grid(name))
        assert model.get_var_nbytes(name) == size * model.get_var_itemsize(name)
        assert np.isfinite(model.get_value(name, np.empty(size, model.get_var_type(name)))).all()
        assert "/" not in model.get_var_units(name)
    assert [model.get_grid_type(grid) for grid in (0, 1)] == ["scalar", "uniform_rectilinear"]
    assert model.get_grid_shape(1, np.empty(1, int)).tolist() == [90]
    origin, spacing = model.get_grid_origin(1, np.empty(1)), model.get_grid_spacing(1, np.empty(1))
    assert model.get_grid_x(1, np.empty(90)) == pytest.approx(origin + spacing * np.arange(90))
    with pytest.raises(NotImplementedError):
        model.get_grid_face_count(1)


def test_inputs_reach_the_field(model):
    model.update_until(180)
    twin = model.simulation.copy()
    model.set_value_at_indices(WATER, np.array([4]), np.array([0.25]))
    model.set_value("irrigation_water__volume_flux", np.array([20.0]))
    model.set_value("fertilizer_nitrogen__application_mass_flux", np.array([50.0]))
    model.get_value_ptr(LAI)[0] = 1.25
    assert model.get_value_at_indices(WATER, np.empty(1), np.array([4])).tolist() == [0.25]
    model.update_until(365)

    twin["water"] = np.where(np.arange(90) == 4, 2.5, twin["water"])
    twin["lai"] = 1.25
    twin.apply(pycrop.Irrigation(water=20))
    twin.apply(pycrop.Fertilisation(nitrogen=50))
    assert model.simulation.result().daily.equals(twin.run().daily)


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("set_value", ("crop_water__stress_index", np.ones(1)), "cannot be set"),
        ("set_value", (WATER, np.ones(3)), "90 element"),
        ("set_value", ("irrigation_water__volume_flux", -np.ones(1)), "expected a number from 0"),
        ("get_var_units", ("crop__leaf_area_index",), "did you mean"),
        ("update_until", (366,), "expected 0 to 365"),
        ("get_grid_size", (2,), "expected 0 or 1"),
    ],
)
def test_bad_calls_are_refused(model, method, arguments, message):
    with pytest.raises(pycrop.InputError, match=message):
        getattr(model, method)(*arguments)
