# Solidarity must end with the emergency that it was asked for.
gasabm: 1
core: fair
duration: 36 h
step: 1 h
gas: {compressibility: aga}
network:
  nodes:
    - {id: N0, zone: A, height: 388.55 m}
    - {id: N1, zone: A}
    - {id: N2, zone: A, height: 337.09 m}
    - {id: N3, zone: B}
    - {id: N4, zone: B}
    - {id: N5, zone: B}
  pipes:
    - {id: PIP_0, from: N0, to: N2, capacity: 140.08 kg/s}
    - {id: PIP_1, from: N1, to: N3, capacity: 28.526 kg/s}
    - {id: PIP_2, from: N3, to: N4, capacity: 23.415 kg/s}
    - {id: PIP_3, from: N4, to: N1, capacity: 101.22 kg/s}
  compressors:
    - {id: COM_0, from: N0, to: N1, control: {outlet_pressure: 73.615 bara}, driver: electric, reverse: blocked}
    - {id: COM_1, from: N0, to: N5, control: {outlet_pressure: 62.547 bara}, driver: gas, reverse: bypass,
       max_flow: 91.061 kg/s}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 52.578 bara}, supply: 112.9 kg/s, max_flow: 138.1 kg/s}
    - {id: ENT_1, kind: production, node: N3, control: {pressure: 66.623 bara}, supply: 22.579 kg/s,
       max_flow: 37.054 kg/s}
    - {id: ENT_2, node: N5, control: open, supply: 70.103 kg/s, max_flow: 88.139 kg/s}
  storages:
    - {id: STO_0, node: N2, control: {pressure: 63.943 bara}, supply: 15.427 kg/s, max_withdrawal: 44.676 kg/s,
       capacity: 2004560 kg, inventory: 400912 kg, strategic_stock: 200456.0 kg}
    - {id: STO_1, node: N4, control: {pressure: 69.637 bara}, supply: 13.906 kg/s, max_withdrawal: 18.78 kg/s,
       capacity: 2349242 kg, inventory: 469848 kg, strategic_stock: 234924.0 kg}
  exits:
    - {id: EXI_0, node: N1, demand: 39.435 kg/s, min_pressure: 24.283 bara, customers: household, profile: DAY}
    - {id: EXI_1, node: N3, demand: 57.103 kg/s, min_pressure: 16.964 bara,
       customers: {household: 40 %, industry: 60 %}, profile: DAY}
    - {id: EXI_2, node: N5, demand: 51.926 kg/s, min_pressure: 30.502 bara, customers: industry}
    - {id: EXI_3, node: N0, demand: 16.5 kg/s, min_pressure: 34.861 bara, customers: household}
  contracts:
    - {id: CON_0, from: ENT_1, to: STATE_0, volume: 36.942 kg/s}
    - {id: CON_1, from: ENT_0, to: EXI_1, volume: 24.293 kg/s}
    - {id: CON_2, from: ENT_0, to: STATE_0, volume: 27.449 kg/s, shipper: SHIPPER_STATE_0_0}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [1.27, 1.22, 1.12], between: linear, repeat: 24 h}
priority: [[household], [power, industry]]
events:
  - {at: 2 h, target: ENT_0, outage: 50 %, for: 13.919 h}
  - {target: PIP_2, rupture: true, isolated_after: 0 h, at: 19 h, for: 17.007 h}
start: '2009-01-05'
weather:
  temperatures:
    - {date: '2009-01-05', AIRPORT: 1.9202 degC}
    - {date: '2009-01-06', AIRPORT: -5.3366 degC}
    - {date: '2009-01-07', AIRPORT: -1.4131 degC}
  stations:
    - {id: AIRPORT, reference: 0 degC}
  heating:
    - {customers: household, share: 50 %, base: 18 degC}
plan:
  regulation: 2017/1938
  sharing: national_first
  review: 3 h
  commission_review: 12 h
  solidarity_lead: 0 h
  states:
    - {id: STATE_0, zones: [A], protected: [household], solidarity_protected: [household],
       delays: {alert: 0 h, emergency: 2 h}, stand_down: 12 h, shedding: largest_first, floors: 10 %, complies: true}
    - {id: STATE_1, zones: [B], protected: [], delays: {alert: 1 h, emergency: 0 h}, stand_down: 0 h,
       shedding: largest_first, floors: {industry: 30 %}, complies: true}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 0 h, share: 100 %}
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 2 h, share: 100 %, price_limit: 115.27 EUR/MWh}
  measures:
    - {id: M0, kind: enforced_interruption, target: B, volume: 18.604 kg/s, lead: 1 h, price: 144.89 EUR/MWh}
    - {id: M1, kind: commercial_storage, target: STO_1, volume: 21.019 kg/s, lead: 0 h, price: 159.89 EUR/MWh,
       stock: 2.2993e+05 kg}
    - {id: M2, kind: security_contracts, target: STO_1, volume: 23.447 kg/s, lead: 1 h, price: 198.36 EUR/MWh}
    - {id: M3, kind: enforced_production, target: ENT_0, volume: 5.6366 kg/s, lead: 4 h}
    - {id: M4, kind: reverse_flow, target: COM_1, volume: 9.3216 kg/s, lead: 0 h, price: 162.75 EUR/MWh}
    - {id: M5, kind: enforced_firm_load_shedding, target: STATE_1, lead: 1 h}
