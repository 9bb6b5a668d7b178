# Homes must not go short beside a neighbour that does not cut its share: their own state's order grows instead.
gasabm: 1
core: steady
duration: 18 h
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N2, zone: B}
  resistors:
    - {id: RES_0, from: N0, to: N2, pressure_loss: 0.80878 bar}
  entries:
    - {id: ENT_1, kind: production, node: N0, control: {pressure: 61.681 bara}, supply: 4.5172 kg/s,
       max_flow: 11.269 kg/s}
    - {id: ENT_2, node: N2, control: {pressure: 55.563 bara}, supply: 14.121 kg/s, max_flow: 19.02 kg/s}
  exits:
    - {id: EXI_0, node: N0, demand: 5.0074 kg/s, min_pressure: 33.796 bara, customers: industry}
    - {id: EXI_1, node: N2, demand: 5.9653 kg/s, min_pressure: 21.593 bara,
       customers: {household: 40 %, industry: 60 %}}
    - {id: EXI_2, node: N0, demand: 6.8227 kg/s, min_pressure: 27.756 bara,
       customers: {household: 40 %, industry: 60 %}, profile: DAY}
    - {id: EXI_4, node: N0, demand: 6.3747 kg/s, min_pressure: 20.913 bara, customers: household}
  contracts:
    - {id: CON_1, from: ENT_2, to: STATE_0, volume: 8.4543 kg/s, shipper: SHIPPER_STATE_0_0}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [1.11, 1.2, 1.22], between: step, repeat: 24 h}
events: []
weather:
  temperatures:
    - {date: '2009-01-05', AIRPORT: -6.7152 degC}
    - {date: '2009-01-06', AIRPORT: -5.2056 degC}
    - {date: '2009-01-07', AIRPORT: 3.2272 degC}
  stations:
    - {id: AIRPORT, reference: 0 degC}
  heating:
    - {customers: household, share: 50 %, base: 18 degC}
plan:
  sharing: national_first
  commission_review: 4 h
  states:
    - {id: STATE_0, zones: [A], protected: [household], solidarity_protected: [household],
       delays: {alert: 1 h, emergency: 5 h}, stand_down: 0 h}
    - {id: STATE_1, zones: [B], protected: [household, essential], delays: {alert: 1 h, emergency: 0 h},
       stand_down: 0 h}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 30 min}
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 2 h, share: 33 %, price_limit: 107.01 EUR/MWh}
    - {id: SHIPPER_STATE_1_1, state: STATE_1, reacts_in: 2 h, share: 33 %}
    - {id: SHIPPER_STATE_1_2, state: STATE_1, reacts_in: 30 min, share: 33 %}
  measures:
    - {id: M2, kind: enforced_alternative_fuel_stocks, target: EXI_4, volume: 2.0441 kg/s, lead: 1 h,
       price: 98.481 EUR/MWh}
    - {id: M3, kind: enforced_non_gas_generation, target: EXI_0, volume: 1.6127 kg/s, lead: 0 h, price: 125.91 EUR/MWh,
       for: 12.659 h}
    - {id: M5, kind: renewable_substitution, target: EXI_0, volume: 4.9762 kg/s, cost: 3.0608 MEUR/year}
    - {id: M6, kind: enforced_firm_load_shedding, target: STATE_0, lead: 0 h}
    - {id: M7, kind: enforced_firm_load_shedding, target: STATE_1, lead: 0 h, price: 180.68 EUR/MWh, for: 6.5929 h}
