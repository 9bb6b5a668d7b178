# Any room that the borders leave above their flow lets gas creep round a ring of valves.
gasabm: 1
core: steady
duration: 8 h
step: 3 h
gas: {compressibility: aga}
network:
  nodes:
  - {id: N0, zone: A}
  - {id: N1, zone: A}
  - {id: N2, zone: A}
  - {id: N3, zone: B, height: 606.16 m}
  - {id: N4, zone: B, height: 374.08 m}
  pipes:
  - {id: PIP_0, from: N1, to: N2, length: 9.834 km, diameter: 777.5 mm, friction: panhandle_b}
  - {id: PIP_1, from: N0, to: N2, length: 45.176 km, diameter: 627.49 mm, friction: 0.012}
  compressors: []
  regulators:
  - id: REG_0
    from: N1
    to: N3
    control: {outlet_pressure: 51.51 bara}
    reverse: bypass
  valves:
  - {id: VAL_0, from: N0, to: N1, control: open}
  - {id: VAL_1, from: N2, to: N3, control: closed}
  - {id: VAL_2, from: N1, to: N4, control: open}
  - {id: VAL_3, from: N3, to: N0, control: open}
  resistors: []
  entries:
  - id: ENT_0
    node: N0
    control: {pressure: 61.922 bara}
    supply: 103.25 kg/s
    max_flow: 129.41 kg/s
  - id: ENT_1
    kind: production
    node: N2
    control: {pressure: 59.768 bara}
    supply: 9.556 kg/s
    max_flow: 22.921 kg/s
  lng_terminals: []
  storages: []
  exits:
  - id: EXI_0
    node: N3
    demand: 18.152 kg/s
    min_pressure: 27.978 bara
    customers: {household: 40 %, industry: 60 %}
  - {id: EXI_1, node: N2, demand: 10.378 kg/s, min_pressure: 29.489 bara, customers: industry, profile: DAY}
  - {id: EXI_2, node: N3, demand: 15.092 kg/s, min_pressure: 19.5 bara, customers: household, profile: DAY}
  - {id: EXI_3, node: N4, demand: 17.421 kg/s, min_pressure: 28.326 bara, customers: industry}
  - {id: EXI_4, node: N2, demand: 9.2403 kg/s, min_pressure: 33.614 bara, customers: industry}
  contracts:
  - {id: CON_0, from: ENT_1, to: EXI_1, volume: 10.771 kg/s, shipper: SHIPPER_STATE_0_2}
  - {id: CON_1, from: ENT_0, to: STATE_0, volume: 12.557 kg/s}
  - {id: CON_2, from: ENT_0, to: EXI_3, volume: 16.919 kg/s, shipper: SHIPPER_STATE_1_0}
profiles:
- id: DAY
  times: [0 h, 6.5 h, 17 h]
  factors: [0.83, 1.12, 1.23]
  between: linear
  repeat: 24 h
priority:
- [household]
- [power, industry]
events:
- {at: 5 h, target: ENT_0, outage: 80 %, for: 16.744 h}
- target: VAL_2
  set: {control: bypass}
  at: 10.778 h
- {target: ENT_0, outage: 100 %, when: unserved(A) > 8.0603 kg/s}
- {target: PIP_0, rupture: true, isolated_after: 0 h, at: 13.9 h}
plan:
  regulation: 994/2010
  sharing: national_first
  review: 1 h
  states:
  - id: STATE_0
    zones: [A]
    protected: [household, essential]
    delays: {alert: 1 h, emergency: 5 h}
    stand_down: 3 h
    shedding: largest_first
    floors: {industry: 30 %}
    complies: false
  - id: STATE_1
    zones: [B]
    protected: []
    delays: {alert: 1 h, emergency: 2 h}
    stand_down: 0 h
    complies: true
  shippers:
  - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 2 h, customers: household, price_limit: 109.69 EUR/MWh}
  - {id: SHIPPER_STATE_0_1, state: STATE_0, reacts_in: 2 h}
  - {id: SHIPPER_STATE_0_2, state: STATE_0, reacts_in: 0 h, share: 33 %}
  - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 2 h, customers: household, price_limit: 22.651 EUR/MWh}
  - {id: SHIPPER_STATE_1_1, state: STATE_1, reacts_in: 30 min, price_limit: 48.82 EUR/MWh}
  measures:
  - {id: M0, kind: enforced_fuel_switching, target: EXI_1, volume: 19.233 kg/s, lead: 1 h}
  - {id: M1, kind: enforced_alternative_fuel_stocks, target: EXI_1, volume: 9.2968 kg/s, lead: 4 h, price: 28.707 EUR/MWh,
    stock: 5.4215e+05 kg}
  - {id: M2, kind: voluntary_load_shedding, target: EXI_4, volume: 4.253 kg/s, lead: 0 h, price: 129.02 EUR/MWh}
  - {id: M3, kind: supply_diversification, target: ENT_0, volume: 18.358 kg/s, cost: 13.132 MEUR/year}
  - {id: M4, kind: energy_efficiency, target: A, volume: 22.215 kg/s, cost: 19.701 MEUR/year}
  - {id: M5, kind: enforced_firm_load_shedding, target: STATE_0, lead: 1 h, price: 39.746 EUR/MWh}
  - {id: M6, kind: enforced_firm_load_shedding, target: STATE_1, lead: 4 h, price: 192.53 EUR/MWh}
