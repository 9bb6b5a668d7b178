# A town and its steel works lose most of their imports for four days. Every figure is invented.
gasabm: 1
name: A small town loses its imports
description: One pipeline, one storage and a plan with three measures. Read this one first.

core: transient        # pressures and line pack; "fair" knows capacities only
start: 2027-01-11 06:00
duration: 7 d
step: 1 h              # one row of results for each hour

network:
  nodes:
    - {id: BORDER, zone: NORTH}
    - {id: JUNCTION, zone: NORTH}
    - {id: TOWN, zone: NORTH}
  pipes:
    - {id: MAIN_LINE, from: BORDER, to: JUNCTION, length: 120 km, diameter: 600 mm}
    - {id: TOWN_LINE, from: JUNCTION, to: TOWN, length: 40 km, diameter: 500 mm}
  entries:
    - {id: IMPORT, node: BORDER, max_flow: 6 mcm/d, control: {pressure: 55 barg}}
  storages:
    # It can withdraw 1.5 mcm/d, but supplies nothing until a measure calls on it.
    - {id: CAVERN, node: JUNCTION, capacity: 40 mcm, inventory: 30 mcm, max_withdrawal: 1.5 mcm/d, supply: 0 mcm/d,
       max_pressure: 55 barg}
  exits:
    - {id: HOMES, node: TOWN, demand: 2 mcm/d, profile: DAY, customers: household, min_pressure: 20 barg}
    - {id: STEEL_WORKS, node: JUNCTION, demand: 3 mcm/d, customers: industry, min_pressure: 20 barg}

profiles:
  # Times count from the start, so this is high from 06:00 to 22:00.
  - {id: DAY, repeat: 24 h, times: [0 h, 16 h], factors: [1.15, 0.7]}

priority: [[household], [industry]]      # first served first

# Only the outside world is scripted. Everybody else reacts.
events:
  - {id: CUT, at: 1 d, for: 4 d, target: IMPORT, outage: 75 %}

plan:
  states:
    - {id: NORTH, protected: [household], delays: {alert: 1 h, emergency: 4 h}, stand_down: 12 h}
  measures:
    - {id: WITHDRAW, kind: commercial_storage, target: CAVERN, volume: 1.5 mcm/d, price: 30 EUR/MWh, lead: 2 h}
    - {id: BURN_OIL, kind: fuel_switching, target: STEEL_WORKS, volume: 1 mcm/d, price: 90 EUR/MWh, lead: 12 h}
    - {id: RATION, kind: enforced_firm_load_shedding, target: NORTH, lead: 2 h}
