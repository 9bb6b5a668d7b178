# A giver's protected customers must give way in solidarity, unless they are solidarity-protected.
gasabm: 1
core: fair
duration: 72 h
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N4, zone: B}
  pipes:
    - {id: PIP_2, from: N0, to: N4, capacity: 40 kg/s}
  entries:
    - {id: ENT_1, node: N0, supply: 14 kg/s}
  exits:
    - {id: EXI_1, node: N0, demand: 11 kg/s, customers: {household: 40 %, essential: 60 %}}
    - {id: EXI_3, node: N4, demand: 15 kg/s, customers: {household: 40 %, essential: 60 %}}
plan:
  regulation: 2017/1938
  states:
    - {id: STATE_0, zones: [A], protected: [household, essential], solidarity_protected: []}
    - {id: STATE_1, zones: [B], protected: [household]}
