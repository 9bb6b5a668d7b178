# Homes must not go short beside a neighbour that does not cut its share: their own state's order grows instead.
gasabm: 1
core: steady
duration: 12 h
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N5, zone: C}
  pipes:
    - {id: PIP_3, from: N0, to: N5, length: 41 km, diameter: 450 mm}
  entries:
    - {id: ENT_0, node: N0, max_flow: 56 kg/s}
  lng_terminals:
    - {id: LNG_0, node: N0, supply: 8.5 kg/s, capacity: 260000 kg, inventory: 260000 kg}
  exits:
    - {id: EXI_3, node: N0, demand: 11 kg/s}
    - {id: EXI_4, node: N5, demand: 16 kg/s}
    - {id: EXI_5, node: N0, demand: 13 kg/s, min_pressure: 29 bara, customers: household}
events:
  - {at: 4 h, target: ENT_0, outage: 80 %}
plan:
  states:
    - {id: STATE_0, zones: [A], protected: [household]}
    - {id: STATE_2, zones: [C]}
  measures:
    - {id: M2, kind: enforced_firm_load_shedding, target: STATE_0}
