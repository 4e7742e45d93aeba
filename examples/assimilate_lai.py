"""Correct an ensemble of copies with observations of leaf area (an ensemble Kalman filter).

The "true" field has lost most of its seedlings, which the forecast does not know.
"""

import numpy as np

import pycrop

MEMBERS = 30
OBSERVATION_ERROR = 0.05  # Of the observed value
STATES = ["lai", "shoot_biomass", "shoot_nitrogen", "plant_density"]
rng = np.random.default_rng(1)

maize = {"crop": "maize", "sowing": "04-20", "harvest": "10-31", "automatic_irrigation": True}
scenario = pycrop.build_scenario(
    start="2001-01-01",
    years=1,
    weather={"climate": "southwest", "seed": 1},
    soil="loam",
    rotation=[maize | {"events": [{"type": "fertilisation", "date": "05-15", "nitrogen": 200}]}],
)


def final_yield(field):
    """Return the yield, t/ha, once the field has run to its end."""
    return field.run().seasons["yield"].sum()


forecast = pycrop.Simulation(scenario, outputs=[])
forecast.run_until("2001-05-20")
truth = forecast.copy()
truth["plant_density"] *= 0.3
ensemble = [forecast.copy() for _ in range(MEMBERS)]
for member in ensemble:
    member["plant_density"] *= rng.lognormal(0, 0.6)

for date in ("2001-06-05", "2001-06-20", "2001-07-05"):
    for field in (truth, *ensemble):
        field.run_until(date)
    observed = np.log(truth["lai"]) + rng.normal(0, OBSERVATION_ERROR)
    # The filter works on logarithms, which keeps every state positive.
    states = np.log([[member[name] for name in STATES] for member in ensemble])
    covariance = np.cov(states.T)
    gain = covariance[0] / (covariance[0, 0] + OBSERVATION_ERROR**2)
    states += np.outer(observed + rng.normal(0, OBSERVATION_ERROR, MEMBERS) - states[:, 0], gain)
    for member, values in zip(ensemble, np.exp(states), strict=True):
        for name, value in zip(STATES, values, strict=True):
            member[name] = value

true_yield, forecast_yield = final_yield(truth), final_yield(forecast)
yields = np.array([final_yield(member) for member in ensemble])
print(f"true yield          {true_yield:5.2f} t/ha")
print(f"forecast alone      {forecast_yield:5.2f}")
print(f"with observations   {yields.mean():5.2f} +- {yields.std():.2f}")
