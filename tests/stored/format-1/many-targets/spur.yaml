gasabm: 1
extends: scenario.yaml
network:
  pipes: [{id: A_SPUR, from: TOWN, to: FIELD, length: 100 km, capacity: 50 kg/s}]
