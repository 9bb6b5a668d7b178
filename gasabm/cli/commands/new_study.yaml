# A study to start from. It runs as it is; every figure is invented.
# Change it step by step, and let "gasabm check" read it after each change.
# Every quantity carries its unit. Pressures are barg (gauge) or bara (absolute); mcm is a million cubic metres.
gasabm: 1                  # the version of this file's format
name: My study
description: A cold week in which most imports stop for three days.

# transient: pressures and line pack, through time.
# steady:    pressures, but no gas stored in pipes. Without a duration it gives time 0 only.
# fair:      capacities only, shared fairly. It needs no pressures.
core: transient
start: 2030-01-07 06:00    # optional; with it, results carry calendar times
duration: 7 d
step: 1 h                  # the interval of the result rows

gas:                       # optional
  relative_density: 0.6
  temperature: 10 degC
  calorific_value: 39 MJ/Sm3      # converts GWh and prices

# A large network is easier to keep in CSV files: write "network: tables" for a folder beside this file that holds
# nodes.csv, pipes.csv and so on, with units in the headers, as in "length [km]".
network:
  nodes:                   # results are summed by zone
    - {id: BORDER, zone: INLAND}
    - {id: STATION_IN, zone: INLAND}
    - {id: STATION_OUT, zone: INLAND}
    - {id: CITY, zone: INLAND}
    - {id: PORT, zone: COAST}
  pipes:
    - {id: TRANSIT, from: BORDER, to: STATION_IN, length: 90 km, diameter: 700 mm}
    - {id: CITY_LINE, from: STATION_OUT, to: CITY, length: 110 km, diameter: 700 mm}
    - {id: COAST_LINE, from: CITY, to: PORT, length: 70 km, diameter: 600 mm}
  compressors:
    - {id: STATION, from: STATION_IN, to: STATION_OUT, control: {outlet_pressure: 60 barg}}
  # A source's max_... is what the plant can do. Its supply is what the market delivers in normal times,
  # by default that maximum. Measures raise the supply. With "profile: NAME", a profile multiplies it.
  entries:
    - {id: IMPORT, node: BORDER, max_flow: 11 mcm/d, control: {pressure: 50 barg}}
  storages:
    - {id: STORAGE, node: CITY, capacity: 200 mcm, inventory: 120 mcm, max_withdrawal: 2 mcm/d, supply: 0 mcm/d,
       max_pressure: 60 barg}
    # With targets, an operator fills and empties a storage through the year. It buys offers up to its price_limit.
    # - {id: SEASONAL, node: CITY, capacity: 150 mcm, inventory: 90 mcm, max_withdrawal: 2 mcm/d, max_injection: 1 mcm/d, targets: [{date: 1 Nov, fill: 90 %}, {date: 1 Apr, fill: 30 %}], price_limit: 50 EUR/MWh}
  lng_terminals:           # with "laytime: 3 d", a ship leaves once it has waited so long for room
    - {id: TERMINAL, node: PORT, capacity: 90 mcm, inventory: 20 mcm, max_send_out: 3 mcm/d, supply: 1 mcm/d,
       max_pressure: 65 barg}
  exits:                   # below its min_pressure an exit gets no gas
    - {id: CITY_GATE, node: CITY, demand: 5 mcm/d, profile: DAY, min_pressure: 25 barg,
       customers: {household: 80 %, industry: 20 %}}
    - {id: POWER_PLANT, node: PORT, demand: 3 mcm/d, min_pressure: 25 barg, customers: power}
    - {id: FACTORY, node: PORT, demand: 2 mcm/d, min_pressure: 25 barg, customers: industry}

profiles:                  # factors on demand, supply or prices; times count from the start
  - {id: DAY, repeat: 24 h, times: [0 h, 16 h], factors: [1.15, 0.7]}

priority: [[household], [power], [industry]]      # first served first

# Script only the outside world. An event happens "at" a span from the start or a calendar time,
# or "when" a condition holds.
events:
  - {id: CUT, at: 1 d, for: 3 d, notice: 6 h, target: IMPORT, outage: 80 %}
  - {id: CARGO, at: 2030-01-10 12:00, target: TERMINAL, ship: 60 mcm}
  # - {id: BOOST, when: pressure(CITY) < 40 barg, target: STATION, set: {control: {outlet_pressure: 65 barg}}}

# Without a plan, facilities hold their controls and nobody else acts.
plan:
  regulation: 2017/1938    # the law in force; without this key, 994/2010
  states:
    - id: HOME
      zones: [INLAND, COAST]
      protected: [household]                    # never cut by order
      solidarity_protected: [household]         # for whom it may ask other states for gas (Article 2(6))
      cover: 30 d                               # stocks are kept so that they could be served for this long
      complies: true                            # with a request of the Commission that does not bind it
      delays: {alert: 1 h, emergency: 4 h}      # how long the grounds must hold before a level is declared
      stand_down: 12 h                          # how long they must be gone before it is lifted
      # Further grounds for a level, from gauges such as fill, temperature, cover and lost_capacity:
      # triggers: {early_warning: fill(HOME) < 30 % or lost_capacity(HOME) > 20 %, alert: cover(HOME) < 20 d}
  # Demand that falls as the price rises above base_price, which may follow a base_price_profile:
  # price_response: [{customers: industry, elasticity: -0.3, at_most: 40 %, lead: 7 d}]
  measures:
    # The market buys these by price, as far as they help. Each takes its lead time to arrive.
    # An offer's volume and price may follow a volume_profile and a price_profile.
    - {id: WITHDRAW, kind: commercial_storage, target: STORAGE, volume: 2 mcm/d, price: 30 EUR/MWh, lead: 2 h}
    - {id: SEND_OUT, kind: lng_send_out, target: TERMINAL, volume: 2 mcm/d, price: 45 EUR/MWh, lead: 4 h}
    - {id: BURN_OIL, kind: fuel_switching, target: POWER_PLANT, volume: 1.5 mcm/d, price: 90 EUR/MWh, lead: 12 h}
    # The authority orders this, in an emergency only.
    - {id: RATION, kind: enforced_firm_load_shedding, target: HOME, lead: 2 h}
    # And this, which releases a storage's strategic_stock for the customers that it names.
    # - {id: RESERVE, kind: strategic_storage, target: STORAGE, volume: 1 mcm/d, customers: household}

# What may happen besides. "gasabm run" leaves these out; "gasabm risk" draws them.
hazards:
  - {id: STORAGE_FAILS, target: STORAGE, rate: 0.5 /year, for: {uniform: [1 d, 5 d]}}
  - {id: PIPE_BREAKS, target: INLAND, rate: 0.1 /year, per: 1000 km, rupture: true, for: 3 d}
