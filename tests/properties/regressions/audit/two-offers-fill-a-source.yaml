# A source that two offers take to its maximum must not be shown as having room.
gasabm: 1
core: fair
duration: 36 h
step: 2 h
gas: {compressibility: aga}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A, height: 614.3 m}
    - {id: N2, zone: A}
    - {id: N3, zone: A}
    - {id: N4, zone: B}
    - {id: N5, zone: B}
    - {id: N6, zone: B}
    - {id: N7, zone: B}
  pipes:
    - {id: PIP_0, from: N1, to: N2, capacity: 102.56 kg/s}
    - {id: PIP_1, from: N2, to: N4, capacity: 178.85 kg/s, reverse_capacity: 21.996 kg/s}
    - {id: PIP_2, from: N0, to: N6, capacity: 168.1 kg/s}
    - {id: PIP_3, from: N6, to: N7, capacity: 155.17 kg/s}
  compressors:
    - {id: COM_0, from: N0, to: N1, control: {ratio: 1.28}, driver: gas, reverse: bypass}
    - {id: COM_1, from: N4, to: N7, control: bypass, driver: electric, reverse: blocked, max_flow: 132.89 kg/s}
  regulators:
    - {id: REG_0, from: N4, to: N3, control: {outlet_pressure: 49.071 bara}, reverse: bypass}
  valves:
    - {id: VAL_0, from: N2, to: N3, control: open, max_flow: 100.44 kg/s}
  resistors:
    - {id: RES_0, from: N2, to: N5, loss_coefficient: 20, diameter: 500 mm, max_flow: 100.76 kg/s}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 60.006 bara}}
    - {id: ENT_1, node: N7, control: {pressure: 51.131 bara}, supply: 80.035 kg/s, max_flow: 101.99 kg/s}
  lng_terminals:
    - {id: LNG_0, node: N6, control: {pressure: 67.115 bara}, supply: 35.34 kg/s, max_send_out: 80.954 kg/s,
       capacity: 1986871 kg, inventory: 397374 kg}
  exits:
    - {id: EXI_0, node: N7, demand: 23.095 kg/s, min_pressure: 28.84 bara, customers: {household: 40 %, industry: 60 %}}
    - {id: EXI_1, node: N2, demand: 42.328 kg/s, min_pressure: 22.331 bara, customers: industry, profile: DAY}
    - {id: EXI_2, node: N4, demand: 35.327 kg/s, min_pressure: 26.712 bara, customers: industry, max_flow: 31.557 kg/s}
    - {id: EXI_3, node: N7, demand: 69.022 kg/s, min_pressure: 24.084 bara, customers: industry, profile: DAY}
    - {id: EXI_4, node: N0, demand: 22.245 kg/s, min_pressure: 23.192 bara, customers: household, profile: DAY}
  contracts:
    - {id: CON_0, from: ENT_1, to: EXI_0, volume: 34.827 kg/s}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [1.3, 0.92, 1.02], between: step, repeat: 24 h}
priority: [[household], [power, industry]]
events:
  - {at: 2 h, target: ENT_0, outage: 80 %, for: 21.024 h}
  - {target: VAL_0, outage: 40 %, at: 9.1375 h}
  - {target: ENT_0, outage: 40 %, at: 9 h}
  - {at: 22.699 h, target: LNG_0, ship: 596061 kg}
plan:
  regulation: 994/2010
  sharing: national_first
  review: 3 h
  commission_review: 0 h
  states:
    - {id: STATE_0, zones: [A], protected: [], delays: {alert: 1 h, emergency: 5 h}, stand_down: 12 h, floors: 10 %,
       complies: true}
    - {id: STATE_1, zones: [B], protected: [household], delays: {alert: 0 h, emergency: 0 h}, stand_down: 3 h,
       shedding: largest_first, complies: false}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 2 h}
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 30 min, share: 100 %}
  measures:
    - {id: M0, kind: fuel_switching, target: EXI_3, volume: 11.015 kg/s, lead: 4 h, price: 180.86 EUR/MWh}
    - {id: M1, kind: production_flexibility, target: ENT_1, volume: 18.413 kg/s, lead: 0 h, price: 153.51 EUR/MWh}
    - {id: M2, kind: contract_portfolio, target: ENT_1, volume: 27.924 kg/s, lead: 0 h, price: 167.94 EUR/MWh,
       long_term: 4.9803 kg/s}
    - {id: M3, kind: security_contracts, target: ENT_1, volume: 15.989 kg/s, lead: 0 h, price: 97.775 EUR/MWh,
       stock: 6.7947e+05 kg}
    - {id: M4, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h, price: 160.33 EUR/MWh}
    - {id: M5, kind: enforced_firm_load_shedding, target: STATE_1, lead: 1 h}
