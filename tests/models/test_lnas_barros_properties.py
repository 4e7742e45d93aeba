"""Whatever the weather and the parameters, LNAS and Barros's model close their balances or refuse their input."""

import contextlib
import datetime as dt
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from model_scenarios import one_season

import pycrop
from pycrop.registry.models import model_tables

pytestmark = pytest.mark.filterwarnings("ignore::pycrop.PycropWarning")
DAYS = 240
SEEDS = st.integers(0, 2**32)
QUICK = settings(max_examples=25, derandomize=True, deadline=None, database=None)
OPTIONS = {
    "lnas": {},
    "barros": {
        "production_situation": ["water_limited"] * 5 + ["potential"],
        "water_table": ["none", "fixed", "free"],
        "water_table_depth": [1, 30, 120, 300, 2000],
        "lethal_temperature": [-100, -100, 0],
        **{
            name: model_tables("barros").fields[name].choices
            for name in ("fractioning", "conductivity_curve", "pet_source", "damage")
        },
        "damage_factor": [0, 0.5],
        "salinity": [False, True],
        "surface_capacity": [0, 10],
    },
}


def random_scenario(model, rng):
    tmin = rng.uniform(-5, 25) + rng.normal(0, 4, DAYS)
    columns = {
        "tmax": tmin + rng.uniform(0, 18, DAYS),
        "radiation": rng.uniform(0, 32, DAYS),
        "pet": np.maximum(rng.uniform(-1, 10, DAYS), 0),
        "rain": rng.exponential(rng.choice([0, 5, 80]), DAYS) * (rng.random(DAYS) < 0.25),
        "wind": np.maximum(rng.uniform(-1, 8, DAYS), 0),
        "vapour_pressure": rng.uniform(0.1, 40, DAYS),
    }
    start = dt.date(2001, 3, 1)
    wet = rng.uniform(6, 30, 2)
    soil = {"field_capacity": wet, "wilting_point": wet * rng.uniform(0.3, 0.8, 2), "pebbles": rng.uniform(0, 60, 2)}
    soil |= {"thickness": [30, int(rng.integers(10, 200))]}
    doses = [(int(day), rng.uniform(0, 150)) for day in rng.choice(DAYS, 4, replace=False)]
    return one_season(
        model_tables(model).crop,
        pycrop.Weather(start, tmin=tmin, **columns),
        sowing=start + dt.timedelta(int(rng.integers(0, 30))),
        harvest=start + dt.timedelta(int(rng.integers(80, DAYS))),
        events=[pycrop.Irrigation(date=start + dt.timedelta(day), water=water) for day, water in sorted(doses)],
        latitude=rng.choice([-90, -35, 0, 45, 70, 90]),
        soil=soil,
        initial={"initial_water": wet * rng.uniform(0.2, 1.1, 2)},
    ).with_model(model)


def checked_run(scenario, changes):
    """Record every output, and require that the balances close."""
    tables = model_tables(scenario.model)
    names = [field.name for _, part in tables.parts("state") for field in part.fields.values() if not field.shape]
    result = pycrop.simulate(scenario.with_parameters({f"{tables.name}.{k}": v for k, v in changes.items()}), names)
    for quantity, lines in result.balance.groupby("quantity"):
        amounts = lines["amount"].abs()
        assert amounts.iloc[-1] <= max(1e-9, 1e-13 * amounts.max()), quantity
    daily = result.daily
    signed = [name for name in names if "temperature" in name] + ["tmean", "growth_respiration", "long_wave_loss"]
    assert np.isfinite(daily.to_numpy()).all()
    assert (daily.drop(columns=signed, errors="ignore").to_numpy() >= 0).all()
    return daily


def options(model, rng):
    return {name: values[rng.integers(len(values))] for name, values in OPTIONS[model].items()}


@QUICK
@given(SEEDS)
def test_lnas_on_any_weather(seed):
    scenario = random_scenario("lnas", np.random.default_rng(seed))
    daily = checked_run(scenario, {})
    shares = daily[["grain_share", "root_share", "stem_share", "leaf_share"]].sum(axis=1)
    assert shares[daily["cover"] > 0].to_numpy() == pytest.approx(1, abs=1e-12)
    soil = scenario.seasons[0].soil
    for h in (0, 1):
        capacity = soil["field_capacity"][h] / 100 * soil["bulk_density"][h] * (1 - soil["pebbles"][h] / 100)
        assert daily[f"water_content_{h + 1}"].max() <= capacity + 1e-12


@QUICK
@given(SEEDS)
def test_barros_on_any_weather(seed):
    rng = np.random.default_rng(seed)
    daily = checked_run(random_scenario("barros", rng), options("barros", rng) | {"porosity": 0.45})
    assert daily["moisture"].max() <= 0.45 + 1e-12
    assert (daily["transpiration"] <= daily["max_transpiration"]).all()
    assert (daily["soil_evaporation"] <= daily["max_evaporation"]).all()


def limits(field):
    low = field.min if field.above is None else math.nextafter(field.above, 1)
    return low, 1e9 if field.max is None else field.max


@pytest.mark.parametrize("model", OPTIONS)
@QUICK
@given(SEEDS)
def test_parameters_at_their_limits(model, seed):
    rng = np.random.default_rng(seed)
    scenario, changes = random_scenario(model, rng), options(model, rng)
    fields = [field for field in model_tables(model).fields.values() if field.type == "real" and not field.shape]
    changes |= {fields[k].name: limits(fields[k])[rng.integers(2)] for k in rng.choice(len(fields), 5)}
    with contextlib.suppress(pycrop.InputError):  # Parameters that contradict each other
        checked_run(scenario, changes)
