# A steady state must be found where a gas-fired station burns all the spare gas of its ring.
gasabm: 1
core: transient
duration: 36 h
step: 3 h
gas: {compressibility: papay}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A}
    - {id: N2, zone: A}
    - {id: N3, zone: B}
    - {id: N4, zone: B, height: 427.23 m}
    - {id: N5, zone: C}
    - {id: N6, zone: C}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 13.589 km, diameter: 763.06 mm, friction: 0.012}
    - {id: PIP_1, from: N1, to: N2, length: 31.614 km, diameter: 822.75 mm, friction: panhandle_b}
    - {id: PIP_2, from: N2, to: N3, length: 28.993 km, diameter: 761.89 mm, friction: aga_fully_turbulent}
    - {id: PIP_3, from: N4, to: N6, length: 58.235 km, diameter: 707.7 mm, friction: colebrook}
    - {id: PIP_4, from: N1, to: N4, length: 48.55 km, diameter: 542.06 mm, friction: aga_partially_turbulent}
  compressors:
    - {id: COM_0, from: N1, to: N4, control: {outlet_pressure: 64.192 bara}, driver: gas, reverse: compress}
    - {id: COM_1, from: N1, to: N3, control: {ratio: 1.134}, driver: electric, reverse: blocked, max_flow: 78.225 kg/s}
  valves:
    - {id: VAL_0, from: N3, to: N5, control: closed}
  resistors:
    - {id: RES_0, from: N0, to: N6, loss_coefficient: 46, diameter: 500 mm}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 61.086 bara}, supply: 143.52 kg/s, max_flow: 150.59 kg/s}
    - {id: ENT_1, node: N6, control: {pressure: 67.901 bara}, supply: 80.508 kg/s, max_flow: 108.63 kg/s}
  exits:
    - {id: EXI_0, node: N3, demand: 22.422 kg/s, min_pressure: 31.337 bara, customers: household}
    - {id: EXI_1, node: N5, demand: 21.715 kg/s, min_pressure: 27.623 bara, customers: household}
    - {id: EXI_2, node: N5, demand: 32.885 kg/s, min_pressure: 30.428 bara, customers: industry}
    - {id: EXI_3, node: N3, demand: 14.945 kg/s, min_pressure: 31.175 bara,
       customers: {household: 40 %, industry: 60 %}, profile: DAY}
    - {id: EXI_4, node: N6, demand: 33.762 kg/s, min_pressure: 33.4 bara, customers: industry}
    - {id: EXI_5, node: N0, demand: 40.446 kg/s, min_pressure: 20.217 bara, customers: household, profile: DAY}
  contracts:
    - {id: CON_0, from: ENT_0, to: EXI_5, volume: 7.1787 kg/s, shipper: SHIPPER_STATE_0_1}
    - {id: CON_1, from: ENT_0, to: EXI_0, volume: 33.276 kg/s, shipper: SHIPPER_STATE_1_0}
    - {id: CON_2, from: ENT_1, to: STATE_2, volume: 28.988 kg/s, shipper: SHIPPER_STATE_2_0}
profiles:
  - {id: DAY, times: [0 h, 6.5 h, 17 h], factors: [0.99, 0.68, 0.64], between: step, repeat: 24 h}
priority: []
events:
  - {at: 3 h, target: ENT_0, outage: 100 %, for: 20.884 h}
  - {target: VAL_0, set: {control: closed}, at: 16 h, for: 18.928 h}
plan:
  regulation: 2017/1938
  sharing: national_first
  review: 3 h
  solidarity_lead: 12 h
  market_horizon: 2 h
  states:
    - {id: STATE_0, zones: [A], protected: [household, essential], solidarity_protected: [household],
       delays: {alert: 0 h, emergency: 5 h}, stand_down: 3 h, complies: false}
    - {id: STATE_1, zones: [B], protected: [household], solidarity_protected: [household],
       delays: {alert: 1 h, emergency: 0 h}, stand_down: 0 h, shedding: largest_first,
       notice: {industry: 30 min, power: 3 h}, complies: true}
    - {id: STATE_2, zones: [C], protected: [household], delays: {alert: 1 h, emergency: 0 h}, stand_down: 12 h,
       notice: {industry: 30 min, power: 3 h}, complies: true}
  shippers:
    - {id: SHIPPER_STATE_0_0, state: STATE_0, reacts_in: 30 min, customers: household}
    - {id: SHIPPER_STATE_0_1, state: STATE_0, reacts_in: 30 min, customers: power, price_limit: 91.639 EUR/MWh}
    - {id: SHIPPER_STATE_1_0, state: STATE_1, reacts_in: 30 min}
    - {id: SHIPPER_STATE_2_0, state: STATE_2, reacts_in: 30 min, price_limit: 54.762 EUR/MWh}
  measures:
    - {id: M0, kind: enforced_fuel_switching, target: B, volume: 23.489 kg/s, lead: 1 h}
    - {id: M1, kind: enforced_alternative_fuel_stocks, target: A, volume: 23.137 kg/s, lead: 4 h}
    - {id: M2, kind: production_flexibility, target: ENT_1, volume: 5.6108 kg/s, lead: 0 h, price: 148.26 EUR/MWh}
    - {id: M3, kind: enforced_production, target: ENT_1, volume: 3.683 kg/s, lead: 0 h, stock: 8.924e+05 kg}
    - {id: M4, kind: coordinated_dispatching, target: VAL_0, volume: 6.8542 kg/s, lead: 0 h, price: 174.76 EUR/MWh}
    - {id: M5, kind: enforced_firm_load_shedding, target: STATE_0, lead: 4 h, price: 25.828 EUR/MWh}
    - {id: M6, kind: enforced_firm_load_shedding, target: STATE_2, lead: 1 h}
