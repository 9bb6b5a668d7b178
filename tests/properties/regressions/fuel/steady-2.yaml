# A steady state must be found where a gas-fired station burns all the spare gas of its ring.
gasabm: 1
core: steady
duration: 36 h
step: 3 h
gas: {compressibility: aga}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A}
    - {id: N2, zone: B, height: 627.51 m}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 28.414 km, diameter: 638.68 mm, friction: panhandle_b}
    - {id: PIP_1, from: N1, to: N2, length: 48.938 km, diameter: 624.08 mm, friction: panhandle_a}
  compressors:
    - {id: COM_0, from: N1, to: N2, control: {ratio: 1.316}, driver: gas, reverse: compress}
  regulators:
    - {id: REG_0, from: N0, to: N2, control: {outlet_pressure: 51.843 bara}, reverse: blocked}
  entries:
    - {id: ENT_0, node: N0, control: open, supply: 61.319 kg/s, max_flow: 74.219 kg/s}
    - {id: ENT_1, node: N2, control: {pressure: 60.711 bara}, supply: 26.138 kg/s, max_flow: 35.29 kg/s}
  storages:
    - {id: STO_0, node: N2, control: {pressure: 68.083 bara}, supply: 0.99944 kg/s, max_withdrawal: 15.372 kg/s,
       capacity: 678397 kg, inventory: 407038 kg, strategic_stock: 203519.0 kg}
  exits:
    - {id: EXI_0, node: N2, demand: 25.971 kg/s, min_pressure: 31.783 bara, customers: household, profile: DAY}
    - {id: EXI_1, node: N2, demand: 26.461 kg/s, min_pressure: 19.498 bara,
       customers: {household: 40 %, essential: 60 %}}
    - {id: EXI_2, node: N2, demand: 26.972 kg/s, min_pressure: 20.889 bara, customers: industry}
    - {id: EXI_3, node: N0, demand: 16.166 kg/s, min_pressure: 18.57 bara, customers: household, profile: DAY}
  contracts:
    - {id: CON_0, from: ENT_0, to: EXI_1, volume: 4.3046 kg/s, shipper: SHIPPER_STATE_0_0}
    - {id: CON_1, from: ENT_1, to: EXI_1, volume: 7.0227 kg/s}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [1.07, 0.71, 0.89], between: step, repeat: 24 h}
priority: []
events:
  - {at: 5 h, target: ENT_0, outage: 50 %}
  - {target: PIP_1, rupture: true, isolated_after: 0 h, at: 6.3999 h, for: 11.5 h}
  - {target: PIP_0, rupture: true, isolated_after: 20 min, at: 17 h, for: 11.056 h}
  - {target: PIP_1, rupture: true, isolated_after: 0 h, when: unserved(A) > 1.4151 kg/s}
plan:
  regulation: 994/2010
  sharing: equal
  review: 3 h
  commission_review: 4 h
  states:
    - {id: STATE_0, zones: [A, B], protected: [], delays: {alert: 0 h, emergency: 5 h}, stand_down: 3 h}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 0 h, share: 50 %, price_limit: 79.664 EUR/MWh}
    - {id: SHIPPER_STATE_0_1, state: STATE_0, reacts_in: 0 h, price_limit: 58.417 EUR/MWh}
  measures:
    - {id: M0, kind: interruptible_contracts, target: EXI_3, volume: 1.5014 kg/s, lead: 1 h, price: 77.09 EUR/MWh,
       stock: 78411 kg, from_level: alert}
    - {id: M1, kind: enforced_interruption, target: EXI_1, volume: 8.8064 kg/s, lead: 4 h}
    - {id: M2, kind: fuel_switching, target: A, volume: 6.1144 kg/s, lead: 0 h, price: 148.96 EUR/MWh}
    - {id: M3, kind: enforced_alternative_fuel_stocks, target: A, volume: 6.1291 kg/s, lead: 1 h}
    - {id: M4, kind: enforced_firm_load_shedding, target: A, lead: 4 h}
    - {id: M5, kind: commercial_storage, target: STO_0, volume: 7.6956 kg/s, lead: 0 h, price: 65.296 EUR/MWh}
    - {id: M6, kind: strategic_storage, target: STO_0, volume: 9.5838 kg/s, lead: 4 h, price: 199.8 EUR/MWh}
    - {id: M7, kind: reverse_flow, target: REG_0, volume: 3.0136 kg/s, lead: 4 h, price: 43.355 EUR/MWh}
    - {id: M8, kind: renewable_substitution, target: A, volume: 5.4209 kg/s, cost: 17.261 MEUR/year}
    - {id: M9, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h}
