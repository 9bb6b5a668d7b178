# A compressor at its max_flow drives gas round a ring that crosses two throttled borders.
gasabm: 1
core: steady
duration: 7 h
step: 1 h
gas: {compressibility: papay}
network:
  nodes:
  - {id: N0, zone: A, height: 553.35 m}
  - {id: N1, zone: A, height: 46.031 m}
  - {id: N2, zone: B, height: 659.53 m}
  - {id: N3, zone: B}
  - {id: N4, zone: C}
  - {id: N5, zone: C, height: 602.77 m}
  pipes:
  - {id: PIP_0, from: N0, to: N1, length: 27.974 km, diameter: 733.54 mm, friction: weymouth}
  - {id: PIP_1, from: N1, to: N4, length: 42.362 km, diameter: 736.4 mm, friction: panhandle_a}
  - {id: PIP_2, from: N0, to: N5, length: 8.0676 km, diameter: 848.23 mm, friction: weymouth}
  compressors:
  - {id: COM_0, from: N1, to: N2, control: bypass, driver: gas, reverse: blocked}
  - id: COM_1
    from: N2
    to: N3
    control: {shaft_power: 1.5295 MW}
    driver: electric
    reverse: blocked
    max_flow: 136.73 kg/s
  - id: COM_2
    from: N5
    to: N1
    control: {shaft_power: 2.5083 MW}
    driver: electric
    reverse: blocked
    max_flow: 78.871 kg/s
  regulators: []
  valves:
  - {id: VAL_0, from: N5, to: N1, control: closed}
  resistors: []
  entries:
  - id: ENT_0
    node: N0
    control: {pressure: 54.221 bara}
    supply: 113.27 kg/s
    max_flow: 121.78 kg/s
  lng_terminals: []
  storages:
  - id: STO_0
    node: N1
    control: {pressure: 60.706 bara}
    supply: 15.964 kg/s
    max_withdrawal: 33.463 kg/s
    capacity: 400482 kg
    inventory: 80096 kg
  exits:
  - id: EXI_0
    node: N0
    demand: 19.332 kg/s
    min_pressure: 19.123 bara
    customers: {household: 40 %, essential: 60 %}
    profile: DAY
  - {id: EXI_1, node: N1, demand: 10.221 kg/s, min_pressure: 34.848 bara, customers: household}
  - id: EXI_2
    node: N3
    demand: 10.355 kg/s
    min_pressure: 19.986 bara
    customers: {household: 40 %, essential: 60 %}
  - {id: EXI_3, node: N3, demand: 9.7944 kg/s, min_pressure: 33.289 bara, kind: export, profile: DAY, max_flow: 20.376 kg/s}
  - {id: EXI_4, node: N4, demand: 19.206 kg/s, min_pressure: 15.889 bara, customers: industry, profile: DAY}
  contracts: []
profiles:
- id: DAY
  times: [0 h, 6.5 h, 17 h]
  factors: [1.29, 0.76, 0.8]
  between: step
  repeat: 24 h
priority:
- [household]
- [power]
- [industry]
events:
- {at: 1 h, target: ENT_0, outage: 80 %}
- {target: PIP_2, rupture: true, isolated_after: 20 min, at: 10.502 h, for: 7.551 h, notice: 3 h}
plan:
  regulation: 2017/1938
  sharing: national_first
  review: 1 h
  commission_review: 12 h
  solidarity_lead: 4 h
  states:
  - id: STATE_0
    zones: [A]
    protected: [household]
    solidarity_protected: [household]
    delays: {alert: 1 h, emergency: 2 h}
    stand_down: 0 h
  - id: STATE_1
    zones: [B]
    protected: [household]
    delays: {alert: 0 h, emergency: 0 h}
    stand_down: 3 h
    shedding: largest_first
  - id: STATE_2
    zones: [C]
    protected: [household]
    solidarity_protected: [household]
    delays: {alert: 0 h, emergency: 5 h}
    stand_down: 0 h
  shippers:
  - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 0 h, customers: household}
  measures:
  - {id: M0, kind: interruptible_contracts, target: EXI_2, volume: 14.909 kg/s, lead: 0 h, price: 110.63 EUR/MWh}
  - {id: M1, kind: contract_portfolio, target: ENT_0, volume: 11.203 kg/s, lead: 4 h, price: 34.197 EUR/MWh}
  - {id: M2, kind: reverse_flow, target: COM_0, volume: 15.005 kg/s, lead: 1 h, price: 123.01 EUR/MWh}
  - {id: M3, kind: energy_efficiency, target: C, volume: 16.31 kg/s, cost: 2.4133 MEUR/year}
  - {id: M4, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h, for: 4.0266 h}
  - {id: M5, kind: enforced_firm_load_shedding, target: STATE_1, lead: 1 h}
  - {id: M6, kind: enforced_firm_load_shedding, target: STATE_2, lead: 4 h, price: 89.921 EUR/MWh, for: 5.324 h}
