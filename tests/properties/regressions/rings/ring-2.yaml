# The maximum flow leaves gas going round a ring here, which must be taken out.
gasabm: 1
core: fair
network:
  pipes:
    - {id: pipes_0, from: N0, to: N2, capacity: 40.0 kg/s, reverse_capacity: 22.414 kg/s}
    - {id: pipes_1, from: N2, to: N1, capacity: 34.93 kg/s, reverse_capacity: 4.674 kg/s}
    - {id: pipes_2, from: N1, to: N2, capacity: 30.0 kg/s}
  compressors:
    - {id: compressors_0, from: N1, to: N2, control: closed}
  regulators: []
  valves:
    - {id: valves_0, from: N0, to: N1, control: open, max_flow: 36.716 kg/s}
  resistors: []
  entries:
    - {id: entries_0, node: N1, supply: 46.766 kg/s}
  lng_terminals:
    - {id: lng_terminals_0, node: N2, supply: 50.72 kg/s, capacity: 1e9 kg, inventory: 1e9 kg}
  storages: []
  exits:
    - {id: exits_0, node: N0, demand: 10.0 kg/s, customers: industry, max_flow: 22.534 kg/s}
    - {id: exits_1, node: N2, demand: 25.927 kg/s, customers: power}
    - {id: exits_2, node: N1, demand: 25.411 kg/s, customers: power}
    - {id: exits_3, node: N0, demand: 30.0 kg/s, customers: industry}
    - {id: exits_4, node: N0, demand: 40.0 kg/s, customers: household, max_flow: 26.95 kg/s}
    - {id: exits_5, node: N2, demand: 11.884 kg/s, customers: industry}
    - {id: exits_6, node: N1, demand: 29.353 kg/s, customers: industry, max_flow: 30.0 kg/s}
    - {id: exits_7, node: N1, demand: 5.748 kg/s, customers: power, max_flow: 30.0 kg/s}
  nodes:
    - {id: N0}
    - {id: N1}
    - {id: N2}
priority: []
