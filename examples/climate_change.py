"""Run the same maize under today's weather and under a warmer, drier summer with more CO2."""

import pandas as pd

import pycrop
from pycrop.weather import apply_deltas, generate, with_co2

today = with_co2(generate("southwest", 2001, years=20, seed=1), 400)
rain_by_month = [1.05, 1.05, 1, 1, 0.9, 0.8, 0.7, 0.7, 0.9, 1, 1.05, 1.05]
warmer = apply_deltas(today, tmin=2.0, tmax=2.5, rain=rain_by_month)
climates = {"today": today, "warmer": warmer, "warmer, 550 ppm": with_co2(warmer, 550)}

maize = {
    "crop": "maize",
    "sowing": "04-20",
    "harvest": "10-31",
    "automatic_irrigation": True,
    "events": [{"type": "fertilisation", "date": "05-15", "nitrogen": 200}],
}
means = {}
for name, weather in climates.items():
    scenario = pycrop.build_scenario(start=2001, years=20, weather=weather, soil="loam", rotation=[maize])
    crops = pycrop.simulate(scenario, outputs=[]).seasons.query("crop == 'maize'")
    means[name] = {
        "yield (t/ha)": crops["yield"].mean(),
        "irrigation (mm)": crops["irrigation"].mean(),
        "flowering (day of year)": crops["flowering"].dt.day_of_year.mean(),
    }
table = pd.DataFrame(means).T
print(table.to_string(float_format="%.1f"))
