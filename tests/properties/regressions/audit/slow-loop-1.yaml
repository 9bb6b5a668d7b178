# A plan must count as steady although the flows round a loop without loss settle slowly.
gasabm: 1
core: steady
duration: 36 h
step: 2 h
gas: {compressibility: aga}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: B}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 45.593 km, diameter: 826.3 mm, friction: panhandle_b}
    - {id: PIP_1, from: N0, to: N1, length: 30.145 km, diameter: 837.56 mm, friction: weymouth}
    - {id: PIP_2, from: N0, to: N1, length: 42.652 km, diameter: 550.74 mm, friction: 0.012}
  valves:
    - {id: VAL_0, from: N0, to: N1, control: open, max_flow: 115.1 kg/s}
  entries:
    - {id: ENT_0, node: N0, control: open, supply: 136.19 kg/s, max_flow: 157.05 kg/s}
  lng_terminals:
    - {id: LNG_0, node: N1, control: {pressure: 65.738 bara}, supply: 18.434 kg/s, max_send_out: 33.307 kg/s,
       capacity: 807042 kg, inventory: 161408 kg}
  exits:
    - {id: EXI_0, node: N0, demand: 14.537 kg/s, min_pressure: 27.09 bara, customers: {household: 40 %, industry: 60 %}}
    - {id: EXI_1, node: N1, demand: 28.528 kg/s, min_pressure: 27.037 bara, kind: export, profile: DAY,
       max_flow: 17.963 kg/s}
    - {id: EXI_2, node: N0, demand: 20.796 kg/s, min_pressure: 23.862 bara, kind: export, profile: DAY}
    - {id: EXI_3, node: N0, demand: 28.933 kg/s, min_pressure: 33.076 bara, customers: industry, profile: DAY}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [0.92, 0.84, 1.27], between: step, repeat: 24 h}
priority: []
events:
  - {at: 1 h, target: ENT_0, outage: 100 %}
  - {target: A, outage: 40 %, at: 6 h}
plan:
  regulation: 2017/1938
  sharing: equal
  review: 1 h
  market_horizon: 48 h
  states:
    - {id: STATE_0, zones: [A], protected: [household, essential], solidarity_protected: [household],
       delays: {alert: 0 h, emergency: 5 h}, stand_down: 12 h, notice: {industry: 30 min, power: 3 h}}
    - {id: STATE_1, zones: [B], protected: [household, essential], delays: {alert: 0 h, emergency: 0 h},
       stand_down: 12 h, shedding: largest_first, floors: {industry: 30 %}, notice: {industry: 30 min, power: 3 h}}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 30 min, price_limit: 62.69 EUR/MWh}
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 2 h, customers: household, price_limit: 39.682 EUR/MWh}
  measures:
    - {id: M0, kind: interruptible_contracts, target: B, volume: 4.0785 kg/s, lead: 4 h, price: 187.88 EUR/MWh,
       stock: 1.0742e+05 kg}
    - {id: M1, kind: enforced_interruption, target: EXI_3, volume: 6.3952 kg/s, lead: 0 h}
    - {id: M2, kind: import_flexibility, target: LNG_0, volume: 12.521 kg/s, lead: 0 h, price: 165.76 EUR/MWh}
    - {id: M3, kind: contract_portfolio, target: ENT_0, volume: 6.2803 kg/s, lead: 1 h, price: 199.1 EUR/MWh,
       long_term: 3.7237 kg/s}
    - {id: M4, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h, price: 149.55 EUR/MWh}
    - {id: M5, kind: enforced_firm_load_shedding, target: STATE_1, lead: 4 h, price: 157.54 EUR/MWh}
