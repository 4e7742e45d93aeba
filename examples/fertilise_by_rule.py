"""Fertilise wheat whenever its nitrogen nutrition index falls, by stepping through the days."""

import datetime as dt

import pycrop

scenario = pycrop.build_scenario(
    start="2000-10-01",
    years=3,
    weather={"climate": "oceanic", "seed": 1},
    soil="silt_loam",
    rotation=[{"crop": "wheat", "sowing": "10-20", "harvest": "08-10"}],
)

field = pycrop.Simulation(scenario)
last_dose = dt.date.min
while not field.done:
    field.step()
    in_window = field.crops == ("wheat",) and 2 <= field.date.month <= 6 and not field["flowering_date"]
    if in_window and field["inn"] < 0.8 and (field.date - last_dose).days >= 20:
        field.apply(pycrop.Fertilisation(nitrogen=40))  # Spread tomorrow
        last_dose = field.date

by_rule = field.result().seasons.query("crop == 'wheat'")
unfertilised = pycrop.simulate(scenario).seasons.query("crop == 'wheat'")
table = by_rule[["harvest", "fertiliser", "yield"]].assign(unfertilised=unfertilised["yield"])
print(table.to_string(index=False, float_format="%.1f"))
