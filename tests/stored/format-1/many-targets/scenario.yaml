gasabm: 1
name: Two pipes and two entries
core: fair
duration: 10 d
step: 10 d

network:
  nodes: [{id: BORDER}, {id: TOWN}, {id: VILLAGE}, {id: FIELD}]
  pipes:
    - {id: MAIN, from: BORDER, to: TOWN, length: 100 km, capacity: 50 kg/s}
    - {id: BRANCH, from: TOWN, to: VILLAGE, length: 60 km, capacity: 50 kg/s}
  entries: [{id: EAST, node: BORDER, max_flow: 9 kg/s}, {id: WEST, node: BORDER, max_flow: 6 kg/s}]
  exits: [{id: WORKS, node: TOWN, demand: 10 kg/s}, {id: HOMES, node: VILLAGE, demand: 2 kg/s}]

hazards:
  - {id: BREAK, target: all, rate: 100 /year, per: 1000 km, for: {uniform: [6 h, 2 d]}}
  - {id: CUT, target: [EAST, WEST], strikes: each, rate: {uniform: [2 /year, 8 /year]}, for: 2 d, raises: {BREAK: 10}}
