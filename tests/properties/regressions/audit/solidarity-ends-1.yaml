# Solidarity must end with the emergency that it was asked for.
gasabm: 1
core: fair
duration: 36 h
step: 1 h
gas: {compressibility: aga}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A}
    - {id: N2, zone: A}
    - {id: N3, zone: B, height: 343.44 m}
    - {id: N4, zone: B}
    - {id: N5, zone: B}
  pipes:
    - {id: PIP_0, from: N0, to: N1, capacity: 51.168 kg/s, reverse_capacity: 0.023072 kg/s}
    - {id: PIP_1, from: N0, to: N3, capacity: 74.265 kg/s}
    - {id: PIP_2, from: N2, to: N5, capacity: 108.41 kg/s}
    - {id: PIP_3, from: N3, to: N5, capacity: 61.068 kg/s, reverse_capacity: 2.2024 kg/s}
    - {id: PIP_4, from: N3, to: N1, capacity: 102.2 kg/s}
  regulators:
    - {id: REG_0, from: N0, to: N2, control: {outlet_pressure: 52.734 bara}, reverse: bypass}
    - {id: REG_1, from: N0, to: N4, control: {outlet_pressure: 45.658 bara}, reverse: blocked, max_flow: 50.053 kg/s}
  valves:
    - {id: VAL_0, from: N2, to: N0, control: open}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 57.083 bara}}
    - {id: ENT_1, node: N5, control: open, supply: 34.87 kg/s, max_flow: 60.155 kg/s}
  storages:
    - {id: STO_0, node: N2, control: open, supply: 6.4363 kg/s, max_withdrawal: 30.764 kg/s, capacity: 1509838 kg,
       inventory: 1509838 kg, strategic_stock: 754919.0 kg}
  exits:
    - {id: EXI_0, node: N1, demand: 19.105 kg/s, min_pressure: 30.514 bara,
       customers: {household: 40 %, industry: 60 %}}
    - {id: EXI_1, node: N3, demand: 11.953 kg/s, min_pressure: 18.448 bara, kind: export, profile: DAY}
    - {id: EXI_2, node: N4, demand: 18.185 kg/s, min_pressure: 27.462 bara, kind: export, max_flow: 13.126 kg/s}
    - {id: EXI_3, node: N3, demand: 9.9353 kg/s, min_pressure: 25.348 bara,
       customers: {household: 40 %, industry: 60 %}, profile: DAY}
    - {id: EXI_4, node: N2, demand: 17.331 kg/s, min_pressure: 27.419 bara, customers: household}
    - {id: EXI_5, node: N5, demand: 46.511 kg/s, min_pressure: 21.04 bara, customers: industry}
    - {id: EXI_6, node: N0, demand: 18.217 kg/s, min_pressure: 30.609 bara, customers: household, profile: DAY}
  contracts:
    - {id: CON_0, from: ENT_1, to: STATE_0, volume: 20.828 kg/s}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [1.08, 0.62, 0.81], between: step, repeat: 24 h}
priority: [[household], [power, industry]]
events:
  - {at: 5 h, target: ENT_0, outage: 80 %, for: 9.0039 h}
  - {target: PIP_4, rupture: true, isolated_after: 0 h, at: 19.253 h, for: 15.249 h}
  - {target: ENT_0, outage: 40 %, at: 6 h}
  - {target: EXI_2, set: {demand: 32.159 kg/s}, at: 14.264 h, for: 7.707 h, notice: 3 h}
plan:
  regulation: 2017/1938
  sharing: national_first
  review: 1 h
  solidarity_lead: 0 h
  states:
    - {id: STATE_0, zones: [A], protected: [household, essential], solidarity_protected: [household],
       delays: {alert: 1 h, emergency: 0 h}, stand_down: 3 h, complies: false}
    - {id: STATE_1, zones: [B], protected: [household], solidarity_protected: [household],
       delays: {alert: 0 h, emergency: 2 h}, stand_down: 3 h, shedding: largest_first, complies: false}
  shippers:
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 0 h, customers: household}
    - {id: SHIPPER_STATE_1_1, state: STATE_1, reacts_in: 0 h, customers: power}
  measures:
    - {id: M0, kind: enforced_fuel_switching, target: EXI_4, volume: 17.008 kg/s, lead: 4 h, for: 4.2652 h}
    - {id: M1, kind: commercial_storage, target: STO_0, volume: 7.1573 kg/s, lead: 4 h, price: 40.417 EUR/MWh,
       stock: 1.4955e+05 kg}
    - {id: M2, kind: contract_portfolio, target: ENT_1, volume: 16.029 kg/s, lead: 4 h, price: 45.305 EUR/MWh,
       long_term: 1.5139 kg/s}
    - {id: M3, kind: security_contracts, target: ENT_1, volume: 18.364 kg/s, lead: 1 h, price: 193.19 EUR/MWh}
    - {id: M4, kind: strategic_storage, target: STO_0, volume: 19.567 kg/s, lead: 4 h}
    - {id: M5, kind: enforced_storage_withdrawal, target: STO_0, volume: 13.665 kg/s, lead: 1 h, price: 97.833 EUR/MWh,
       for: 9.847 h}
    - {id: M6, kind: infrastructure_investment, target: STO_0, volume: 15.277 kg/s, cost: 10.781 MEUR/year}
    - {id: M7, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h}
