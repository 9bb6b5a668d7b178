# A steady state must be found where a gas-fired station burns all the spare gas of its ring.
gasabm: 1
core: steady
duration: 36 h
step: 1 h
gas: {compressibility: aga}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A, height: 639.9 m}
    - {id: N2, zone: B, height: 19.964 m}
    - {id: N3, zone: C}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 26.779 km, diameter: 478.8 mm, friction: weymouth}
    - {id: PIP_1, from: N0, to: N3, length: 20.262 km, diameter: 482.87 mm, friction: weymouth}
    - {id: PIP_2, from: N2, to: N1, length: 15.677 km, diameter: 589.24 mm, friction: 0.012}
  compressors:
    - {id: COM_0, from: N0, to: N3, control: {ratio: 1.223}, driver: gas, reverse: bypass}
  valves:
    - {id: VAL_0, from: N0, to: N2, control: open}
  entries:
    - {id: ENT_0, node: N0, control: open, supply: 89.998 kg/s, max_flow: 115.28 kg/s}
    - {id: ENT_1, kind: production, node: N1, control: {pressure: 51.563 bara}, supply: 17.573 kg/s,
       max_flow: 21.517 kg/s}
  lng_terminals:
    - {id: LNG_0, node: N0, control: open, supply: 3.5579 kg/s, max_send_out: 24.535 kg/s, capacity: 2318717 kg,
       inventory: 1391230 kg}
  storages:
    - {id: STO_0, node: N3, control: open, supply: 12.514 kg/s, max_withdrawal: 28.759 kg/s, capacity: 1576237 kg,
       inventory: 945742 kg, strategic_stock: 472871.0 kg}
  exits:
    - {id: EXI_0, node: N2, demand: 11.543 kg/s, min_pressure: 25.508 bara, customers: household, profile: DAY}
    - {id: EXI_1, node: N0, demand: 24.593 kg/s, min_pressure: 24.215 bara, customers: household, profile: DAY}
    - {id: EXI_2, node: N2, demand: 15.26 kg/s, min_pressure: 23.319 bara, kind: export, profile: DAY}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [0.77, 1.22, 1.21], between: step, repeat: 24 h}
priority: []
events:
  - {at: 2 h, target: ENT_0, outage: 80 %}
  - {target: EXI_0, set: {demand: 26.578 kg/s}, at: 4.8314 h, for: 4.9738 h, notice: 3 h}
  - {target: PIP_0, rupture: true, isolated_after: 20 min, when: unserved(C) > 5.3052 kg/s}
  - {target: STO_0, outage: 40 %, at: 6 h, for: 12.99 h}
plan:
  regulation: 994/2010
  sharing: national_first
  review: 3 h
  states:
    - {id: STATE_0, zones: [A], protected: [household], delays: {alert: 0 h, emergency: 0 h}, stand_down: 12 h}
    - {id: STATE_1, zones: [B], protected: [household, essential], delays: {alert: 0 h, emergency: 0 h},
       stand_down: 0 h, shedding: largest_first, notice: 2 h}
    - {id: STATE_2, zones: [C], protected: [household], delays: {alert: 0 h, emergency: 5 h}, stand_down: 0 h,
       floors: {industry: 30 %}}
  shippers:
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 0 h}
    - {id: SHIPPER_STATE_1_1, state: STATE_1, reacts_in: 0 h, share: 33 %}
    - {id: SHIPPER_STATE_1_2, state: STATE_1, reacts_in: 2 h, share: 33 %, price_limit: 73.298 EUR/MWh}
    - {id: SHIPPER_STATE_2_0, state: STATE_2, reacts_in: 2 h}
    - {id: SHIPPER_STATE_2_1, state: STATE_2, reacts_in: 30 min}
  measures:
    - {id: M0, kind: interruptible_contracts, target: A, volume: 12.011 kg/s, lead: 1 h, price: 132.47 EUR/MWh}
    - {id: M1, kind: enforced_fuel_switching, target: C, volume: 11.118 kg/s, lead: 0 h, price: 127.66 EUR/MWh}
    - {id: M2, kind: enforced_alternative_fuel_stocks, target: EXI_2, volume: 11.277 kg/s, lead: 1 h}
    - {id: M3, kind: commercial_storage, target: STO_0, volume: 2.3678 kg/s, lead: 0 h, price: 83.559 EUR/MWh}
    - {id: M4, kind: lng_send_out, target: LNG_0, volume: 15.109 kg/s, lead: 1 h, price: 52.233 EUR/MWh,
       stock: 3.7924e+05 kg}
    - {id: M5, kind: contract_portfolio, target: ENT_0, volume: 6.7923 kg/s, lead: 0 h, price: 90.383 EUR/MWh,
       long_term: 2.1309 kg/s}
    - {id: M6, kind: supply_diversification, target: ENT_0, volume: 10.288 kg/s, cost: 17.04 MEUR/year}
    - {id: M7, kind: energy_efficiency, target: B, volume: 4.9622 kg/s, cost: 3.2669 MEUR/year}
    - {id: M8, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h, price: 69.432 EUR/MWh}
    - {id: M9, kind: enforced_firm_load_shedding, target: STATE_1, volume: 7.8375 kg/s, lead: 0 h}
