# The other classes behind an exit that is at its max_flow must be shed for its protected customers.
gasabm: 1
core: steady
duration: 12 h
network:
  nodes:
    - {id: N2, zone: B}
  entries:
    - {id: ENT_2, node: N2}
  exits:
    - {id: EXI_1, node: N2, demand: 21 kg/s, customers: {household: 40 %, power: 60 %}, max_flow: 30 kg/s}
events:
  - {target: EXI_1, set: {demand: 64 kg/s}, at: 6.5 h}
plan:
  states:
    - {id: STATE_1, zones: [B], protected: [household]}
  measures:
    - {id: M4, kind: enforced_firm_load_shedding, target: STATE_1}
