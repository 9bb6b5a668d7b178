# A plan must count as steady although the flows round a loop without loss settle slowly.
gasabm: 1
core: steady
duration: 36 h
step: 2 h
gas: {compressibility: ideal}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A, height: 173.7 m}
    - {id: N2, zone: A}
    - {id: N3, zone: A}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 22.152 km, diameter: 637.2 mm, friction: panhandle_b}
    - {id: PIP_1, from: N1, to: N3, length: 35.42 km, diameter: 703.99 mm, friction: nikuradse_plus_laminar}
    - {id: PIP_2, from: N0, to: N2, length: 18.857 km, diameter: 783.88 mm, friction: 0.012}
  compressors:
    - {id: COM_0, from: N1, to: N2, control: {outlet_pressure: 58.299 bara}, driver: electric, reverse: compress}
  valves:
    - {id: VAL_0, from: N0, to: N2, control: open}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 56.564 bara}}
    - {id: ENT_1, kind: production, node: N1, control: {pressure: 67.086 bara}, supply: 16.273 kg/s,
       max_flow: 52.644 kg/s}
  lng_terminals:
    - {id: LNG_0, node: N0, control: {pressure: 59.971 bara}, supply: 17.701 kg/s, max_send_out: 30.197 kg/s,
       capacity: 741264 kg, inventory: 148253 kg}
  exits:
    - {id: EXI_0, node: N0, demand: 24.076 kg/s, min_pressure: 23.827 bara, customers: power, max_flow: 15.304 kg/s}
    - {id: EXI_1, node: N0, demand: 23.68 kg/s, min_pressure: 20.831 bara, customers: {household: 40 %, industry: 60 %}}
    - {id: EXI_2, node: N2, demand: 25.328 kg/s, min_pressure: 24.147 bara,
       customers: {household: 40 %, industry: 60 %}}
    - {id: EXI_3, node: N1, demand: 21.891 kg/s, min_pressure: 26.952 bara, customers: household}
    - {id: EXI_4, node: N0, demand: 12.267 kg/s, min_pressure: 34.987 bara, kind: export}
  contracts:
    - {id: CON_0, from: ENT_1, to: EXI_2, volume: 34.854 kg/s, shipper: SHIPPER_STATE_0_0}
    - {id: CON_1, from: ENT_0, to: STATE_0, volume: 35.999 kg/s, shipper: SHIPPER_STATE_0_0}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [1.16, 1.16, 0.79], between: step, repeat: 24 h}
priority: []
events:
  - {at: 1 h, target: ENT_0, outage: 50 %}
  - {target: PIP_1, rupture: true, isolated_after: 20 min, at: 7 h, for: 13.197 h}
  - {target: COM_0, set: {control: bypass}, at: 13 h, for: 17.016 h, notice: 3 h}
  - {target: PIP_0, rupture: true, isolated_after: 0 h, when: unserved(A) > 1.1687 kg/s}
  - {at: 4.4905 h, target: LNG_0, ship: 667138 kg}
plan:
  regulation: 2017/1938
  sharing: national_first
  review: 3 h
  commission_review: 0 h
  states:
    - {id: STATE_0, zones: [A], protected: [household, essential], solidarity_protected: [household],
       critical_plants: [EXI_0], delays: {alert: 0 h, emergency: 5 h}, stand_down: 3 h, notice: 2 h, complies: false}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 0 h, customers: household}
    - {id: SHIPPER_STATE_0_1, state: STATE_0, reacts_in: 2 h, share: 50 %}
  measures:
    - {id: M0, kind: interruptible_contracts, target: EXI_0, volume: 21.219 kg/s, lead: 0 h, price: 197.31 EUR/MWh}
    - {id: M1, kind: import_flexibility, target: ENT_1, volume: 15.277 kg/s, lead: 0 h, price: 193.41 EUR/MWh,
       for: 5.9599 h}
    - {id: M2, kind: lng_send_out, target: LNG_0, volume: 22.46 kg/s, lead: 4 h, price: 178.69 EUR/MWh}
    - {id: M3, kind: reverse_flow, target: VAL_0, volume: 18.902 kg/s, lead: 4 h, price: 193.85 EUR/MWh}
    - {id: M4, kind: enforced_firm_load_shedding, target: STATE_0, lead: 1 h}
