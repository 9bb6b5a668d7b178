# The other classes behind an exit that is at its max_flow must be shed for its protected customers.
gasabm: 1
core: transient
duration: 24 h
network:
  nodes:
    - {id: N0, zone: A}
  entries:
    - {id: ENT_0, node: N0}
  exits:
    - {id: EXI_0, node: N0, demand: 10 kg/s, customers: {household: 40 %, industry: 60 %}, max_flow: 20 kg/s}
events:
  - {target: EXI_0, set: {demand: 28 kg/s}, at: 17 h}
plan:
  states:
    - {id: STATE_0, zones: [A], protected: [household]}
  measures:
    - {id: M1, kind: enforced_firm_load_shedding, target: A}
