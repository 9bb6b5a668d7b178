# The maximum flow leaves gas going round a ring here, which must be taken out.
gasabm: 1
core: fair
network:
  pipes:
    - {id: pipes_0, from: N3, to: N5, capacity: 8.759 kg/s}
    - {id: pipes_1, from: N5, to: N0, capacity: 14.447 kg/s}
  compressors:
    - {id: compressors_0, from: N5, to: N0, control: bypass, max_flow: 30.0 kg/s}
    - {id: compressors_1, from: N0, to: N2, control: closed}
    - {id: compressors_2, from: N0, to: N1, control: open, max_flow: 30.0 kg/s}
    - {id: compressors_3, from: N0, to: N5, control: bypass}
  regulators:
    - {id: regulators_0, from: N3, to: N4, control: open, max_flow: 10.0 kg/s}
  valves:
    - {id: valves_0, from: N1, to: N3, control: bypass, max_flow: 20.0 kg/s}
    - {id: valves_1, from: N3, to: N4, control: bypass, max_flow: 9.71 kg/s}
    - {id: valves_2, from: N5, to: N1, control: open}
  resistors: []
  entries:
    - {id: entries_0, node: N1, supply: 45.0 kg/s}
    - {id: entries_1, node: N5, supply: 7.982 kg/s}
  lng_terminals:
    - {id: lng_terminals_0, node: N0, supply: 58.869 kg/s, capacity: 1e9 kg, inventory: 1e9 kg}
    - {id: lng_terminals_1, node: N3, supply: 1.524 kg/s, capacity: 1e9 kg, inventory: 1e9 kg}
  storages:
    - {id: storages_0, node: N2, supply: 28.186 kg/s, capacity: 1e9 kg, inventory: 1e9 kg}
    - {id: storages_1, node: N1, supply: 24.447 kg/s, capacity: 1e9 kg, inventory: 1e9 kg}
  exits:
    - {id: exits_0, node: N2, demand: 0.0 kg/s, kind: export}
    - {id: exits_1, node: N4, demand: 17.623 kg/s, customers: power}
    - {id: exits_2, node: N0, demand: 24.239 kg/s, customers: household}
    - {id: exits_3, node: N4, demand: 30.0 kg/s, customers: industry}
    - {id: exits_4, node: N4, demand: 20.093 kg/s, kind: export, max_flow: 30.0 kg/s}
    - {id: exits_5, node: N3, demand: 17.849 kg/s, customers: power}
    - {id: exits_6, node: N1, demand: 11.956 kg/s, customers: household}
    - {id: exits_7, node: N5, demand: 12.056 kg/s, customers: household}
  nodes:
    - {id: N0}
    - {id: N1}
    - {id: N2}
    - {id: N3}
    - {id: N4}
    - {id: N5}
priority: [[household, export], [power]]
