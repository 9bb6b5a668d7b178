# An order to shed must be sized for the rate that an emptying storage will have when the order acts.
gasabm: 1
core: steady
duration: 36 h
step: 1 h
gas: {}
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A}
    - {id: N2, zone: A}
    - {id: N3, zone: A}
    - {id: N4, zone: A}
    - {id: N5, zone: A}
    - {id: N6, zone: A}
    - {id: N7, zone: A}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 60.5 km, diameter: 596.7 mm, friction: aga_fully_turbulent}
    - {id: PIP_1, from: N0, to: N2, length: 7.9749 km, diameter: 759.26 mm, friction: aga_partially_turbulent}
    - {id: PIP_2, from: N2, to: N3, length: 18.867 km, diameter: 574.62 mm, friction: panhandle_b}
    - {id: PIP_3, from: N1, to: N4, length: 11.176 km, diameter: 677.54 mm, friction: nikuradse_plus_laminar}
    - {id: PIP_4, from: N0, to: N5, length: 36.304 km, diameter: 534.84 mm, friction: panhandle_b}
    - {id: PIP_5, from: N5, to: N6, length: 39.918 km, diameter: 817.06 mm, friction: nikuradse}
    - {id: PIP_6, from: N3, to: N7, length: 69.854 km, diameter: 844.26 mm, friction: aga_fully_turbulent}
    - {id: PIP_7, from: N5, to: N7, length: 17.399 km, diameter: 693.76 mm, friction: nikuradse}
  compressors:
    - {id: COM_0, from: N1, to: N5, control: {shaft_power: 3.2595 MW}}
  valves:
    - {id: VAL_0, from: N2, to: N7, control: open}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 58.83 bara}}
  storages:
    - {id: STO_0, node: N5, control: {pressure: 52.58 bara}, supply: 16.828 kg/s, max_withdrawal: 37.816 kg/s,
       capacity: 2871190 kg, inventory: 1722714 kg, max_injection: 19.133 kg/s,
       envelope: [{fill: 0 %, withdrawal: 3.4774 kg/s}, {fill: 100 %, withdrawal: 71.983 kg/s}]}
    - {id: STO_1, node: N6, control: {pressure: 69.849 bara}, supply: 20.333 kg/s, max_withdrawal: 55.19 kg/s,
       capacity: 404023 kg, inventory: 80805 kg, strategic_stock: 40402.5 kg, max_injection: 8.6129 kg/s}
  exits:
    - {id: EXI_0, node: N3, demand: 25.534 kg/s, min_pressure: 15.16 bara, customers: power}
    - {id: EXI_1, node: N5, demand: 33.256 kg/s, min_pressure: 19.475 bara, customers: {household: 40 %, power: 60 %}}
    - {id: EXI_2, node: N5, demand: 29.959 kg/s, min_pressure: 27.189 bara, customers: {household: 40 %, power: 60 %}}
    - {id: EXI_3, node: N7, demand: 20.073 kg/s, min_pressure: 15.92 bara, customers: household}
priority: []
events:
  - {at: 5 h, target: ENT_0, outage: 50 %}
  - {target: PIP_4, rupture: true, isolated_after: 20 min, at: 2.4875 h, for: 18.446 h}
plan:
  regulation: 994/2010
  sharing: equal
  review: 3 h
  states:
    - {id: STATE_0, zones: [A], protected: [household, essential]}
  measures:
    - {id: M0, kind: fuel_switching, target: A, volume: 14.929 kg/s, lead: 4 h, price: 112.59 EUR/MWh}
    - {id: M1, kind: import_flexibility, target: ENT_0, volume: 3.9541 kg/s, lead: 1 h, price: 157.47 EUR/MWh}
    - {id: M2, kind: commercial_storage, target: STO_0, volume: 17.611 kg/s, lead: 0 h, price: 156.53 EUR/MWh,
       stock: 3.1078e+05 kg}
    - {id: M3, kind: security_contracts, target: STO_1, volume: 7.522 kg/s, lead: 1 h, price: 110.79 EUR/MWh,
       stock: 8.7086e+05 kg}
    - {id: M4, kind: enforced_storage_withdrawal, target: STO_1, volume: 14.756 kg/s, lead: 1 h, price: 178.04 EUR/MWh,
       for: 6.7102 h}
    - {id: M5, kind: enforced_firm_load_shedding, target: STATE_0, lead: 1 h}
