gasabm: 1
name: A stored study without a plan
core: fair
duration: 4 d
step: 6 h

network:
  nodes: [{id: TOWN}]
  entries: [{id: IMPORT, node: TOWN, max_flow: 5 mcm/d}]
  exits: [{id: HOMES, node: TOWN, demand: 5 mcm/d, customers: household}]

hazards:
  - {id: CUT, target: IMPORT, probability: 25 %, outage: 40 %, for: {uniform: [2 h, 12 h]}}
