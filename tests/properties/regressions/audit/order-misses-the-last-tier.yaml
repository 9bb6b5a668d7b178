# An order that does not reach the last tier must cut more of the load that it does reach.
gasabm: 1
core: steady
duration: 6 h
network:
  nodes:
    - {id: N1, zone: B}
  entries:
    - {id: ENT_2, node: N1, supply: 71 kg/s}
  exits:
    - {id: EXI_0, node: N1, demand: 28 kg/s, min_pressure: 17 bara, customers: {household: 40 %, essential: 60 %}}
    - {id: EXI_3, node: N1, demand: 50 kg/s}
plan:
  sharing: national_first
  states:
    - {id: STATE_1, zones: [B], protected: [household]}
  measures:
    - {id: M2, kind: enforced_firm_load_shedding, target: EXI_3}
