# Homes must not go short beside a neighbour that does not cut its share: their own state's order grows instead.
gasabm: 1
core: steady
duration: 6 h
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: B}
  pipes:
    - {id: PIP_1, from: N1, to: N0, length: 67 km, diameter: 820 mm}
  entries:
    - {id: ENT_1, node: N1, max_flow: 110 kg/s}
  exits:
    - {id: EXI_0, node: N0, demand: 38 kg/s}
    - {id: EXI_1, node: N1, demand: 49 kg/s}
    - {id: EXI_2, node: N1, demand: 45 kg/s, min_pressure: 33 bara, customers: {household: 40 %, industry: 60 %}}
events: []
plan:
  states:
    - {id: STATE_0, zones: [A]}
    - {id: STATE_1, zones: [B], protected: [household]}
  measures:
    - {id: M4, kind: enforced_firm_load_shedding, target: STATE_1}
