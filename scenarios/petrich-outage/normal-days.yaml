# The two days without the outage. README.md says which figures are the paper's, assumed or calibrated.
gasabm: 1
name: Bulgaria and Greece, two normal winter days
description: The network and loads of the Petrich outage, with no event.

extends: bulgaria-greece-2009
plan: null
events: null

start: 2012-01-10 06:00
duration: 48 h
step: 15 min

gas: {relative_density: 0.6, temperature: 288.15 K, viscosity: 1e-5 Pa*s}

network:
  exits: greek-exits.csv
  entries:
    - {id: RUSSIAN_TRANSIT, max_flow: 54.1 mcm/d, note: assumed to match the capacity of the three exports}
    - {id: KIPI, control: {pressure: 44 barg}, note: calibrated set point}
  lng_terminals:
    - {id: REVITHOUSSA, control: {pressure: 35 barg}, note: calibrated set point}
  storages:
    - {id: CHIREN, control: {pressure: 50 barg}, note: assumed set point}
  compressors:
    - {id: CS_NEA_MESSIMVRIA, control: {outlet_pressure: 50 barg}, note: calibrated set point}
