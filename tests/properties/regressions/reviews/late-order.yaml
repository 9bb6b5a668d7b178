# Two twins burn one stock, twice as fast as either would. M3 must be ordered at 9 h, also if reviews are skipped.
gasabm: 1
core: transient
duration: 12 h
network:
  nodes:
    - {id: N1, zone: A}
    - {id: N4, zone: A}
  exits:
    - {id: EXI_0, node: N4, demand: 18 kg/s}
    - {id: EXI_1, node: N1, demand: 15 kg/s}
plan:
  states:
    - {id: STATE_0, zones: [A]}
  measures:
    - {id: M1, kind: fuel_switching, target: EXI_0, volume: 3.4 kg/s, price: 120 EUR/MWh, stock: 275630 kg}
    - {id: M2, kind: enforced_fuel_switching, target: A, volume: 3.5 kg/s}
    - {id: M3, kind: enforced_alternative_fuel_stocks, target: EXI_1, volume: 7.3 kg/s, lead: 4 h}
