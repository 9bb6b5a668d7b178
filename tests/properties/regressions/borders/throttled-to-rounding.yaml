# Rounding leaves borders that are throttled to 1e-11 kg/s.
gasabm: 1
core: steady
duration: 12 h
step: 3 h
gas: {compressibility: aga}
network:
  nodes:
  - {id: N0, zone: A}
  - {id: N1, zone: A}
  - {id: N2, zone: B, height: 220.15 m}
  - {id: N3, zone: B}
  - {id: N4, zone: C, height: 208.88 m}
  pipes:
  - {id: PIP_0, from: N0, to: N1, length: 46.44 km, diameter: 395.05 mm, friction: nikuradse_plus_laminar}
  - {id: PIP_1, from: N1, to: N3, length: 19.638 km, diameter: 442.24 mm, friction: panhandle_b}
  - {id: PIP_2, from: N0, to: N1, length: 57.54 km, diameter: 369.89 mm, friction: 0.012}
  - {id: PIP_3, from: N4, to: N2, length: 65.348 km, diameter: 533.15 mm, friction: panhandle_a}
  - {id: PIP_4, from: N2, to: N4, length: 55.893 km, diameter: 467.13 mm, friction: 0.012}
  compressors:
  - id: COM_0
    from: N1
    to: N2
    control: {outlet_pressure: 63.908 bara}
    driver: electric
    reverse: bypass
  regulators: []
  valves: []
  resistors:
  - {id: RES_0, from: N1, to: N4, loss_coefficient: 50, diameter: 500 mm, max_flow: 29.233 kg/s}
  entries:
  - {id: ENT_0, node: N0, control: open, supply: 36.826 kg/s, max_flow: 39.027 kg/s}
  - {id: ENT_1, node: N4, control: open, supply: 26.459 kg/s, max_flow: 35.413 kg/s}
  lng_terminals:
  - id: LNG_0
    node: N1
    control: {pressure: 53.91 bara}
    supply: 6.2489 kg/s
    max_send_out: 10.365 kg/s
    capacity: 439452 kg
    inventory: 87890 kg
  storages:
  - id: STO_0
    node: N1
    control: {pressure: 59.647 bara}
    supply: 1.5363 kg/s
    max_withdrawal: 4.9734 kg/s
    capacity: 886541 kg
    inventory: 177308 kg
    strategic_stock: 88654.0 kg
    max_injection: 3.0056 kg/s
  exits:
  - id: EXI_0
    node: N4
    demand: 14.149 kg/s
    min_pressure: 33.932 bara
    customers: {household: 40 %, power: 60 %}
  - {id: EXI_1, node: N3, demand: 11.227 kg/s, min_pressure: 20.157 bara, customers: power}
  - id: EXI_2
    node: N0
    demand: 13.383 kg/s
    min_pressure: 20.799 bara
    customers: {household: 40 %, industry: 60 %}
  - {id: EXI_3, node: N4, demand: 15.933 kg/s, min_pressure: 31.38 bara, customers: industry, profile: DAY}
  - {id: EXI_4, node: N0, demand: 11.981 kg/s, min_pressure: 26.508 bara, customers: household}
  contracts: []
profiles:
- id: DAY
  times: [0 h, 6.5 h, 17 h]
  factors: [1.15, 0.96, 0.71]
  between: step
  repeat: 24 h
priority:
- [household]
- [power, industry]
events:
- {at: 5 h, target: ENT_0, outage: 80 %, for: 14.39 h}
- target: COM_0
  set: {control: closed}
  at: 4.5462 h
  for: 16.349 h
- target: RES_0
  set: {control: bypass}
  when: unserved(C) > 2.7592 kg/s
- {target: RES_0, outage: 100 %, at: 7 h, for: 2.1979 h}
start: '2009-01-05'
weather:
  temperatures:
  - {date: '2009-01-05', AIRPORT: -3.4003 degC}
  - {date: '2009-01-06', AIRPORT: 4.9999 degC}
  - {date: '2009-01-07', AIRPORT: 2.4953 degC}
  stations:
  - {id: AIRPORT, reference: 0 degC}
  heating:
  - {customers: household, share: 80 %, base: 18 degC}
plan:
  regulation: 2017/1938
  sharing: national_first
  review: 3 h
  states:
  - id: STATE_0
    zones: [A]
    protected: []
    solidarity_protected: []
    delays: {alert: 0 h, emergency: 2 h}
    stand_down: 0 h
    notice: 2 h
  - id: STATE_1
    zones: [B]
    protected: [household, essential]
    solidarity_protected: [household]
    critical_plants: [EXI_1]
    delays: {alert: 1 h, emergency: 5 h}
    stand_down: 0 h
  - id: STATE_2
    zones: [C]
    protected: [household]
    solidarity_protected: [household]
    critical_plants: [EXI_0]
    delays: {alert: 1 h, emergency: 0 h}
    stand_down: 0 h
  shippers:
  - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 0 h, customers: household, price_limit: 141.38 EUR/MWh}
  - {id: SHIPPER_STATE_2_0, state: STATE_2, reacts_in: 30 min, share: 50 %}
  - {id: SHIPPER_STATE_2_1, state: STATE_2, reacts_in: 30 min}
  measures:
  - {id: M0, kind: enforced_interruption, target: A, volume: 1.8403 kg/s, lead: 4 h, price: 183.1 EUR/MWh, for: 8.2161 h,
    stock: 2.2958e+05 kg}
  - {id: M1, kind: enforced_firm_load_shedding, target: B, lead: 0 h, for: 6.4069 h}
  - {id: M2, kind: commercial_storage, target: STO_0, volume: 2.7242 kg/s, lead: 1 h, price: 33.837 EUR/MWh}
  - {id: M3, kind: lng_send_out, target: LNG_0, volume: 2.3045 kg/s, lead: 4 h, price: 124.03 EUR/MWh}
  - {id: M4, kind: strategic_storage, target: STO_0, volume: 5.6306 kg/s, lead: 0 h, price: 167.4 EUR/MWh}
  - {id: M5, kind: enforced_firm_load_shedding, target: STATE_0, lead: 0 h, price: 184.97 EUR/MWh}
  - {id: M6, kind: enforced_firm_load_shedding, target: STATE_1, lead: 0 h}
  - {id: M7, kind: enforced_firm_load_shedding, target: STATE_2, lead: 4 h}
