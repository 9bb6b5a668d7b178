gasabm: 1
extends: scenario.yaml
start: 2027-01-04
duration: 2 d
step: 1 d
weather:
  temperatures: cold.csv
  stations: [{id: TOWN, zones: [all], reference: 2 degC}]
  heating: [{id: BUILDINGS, customers: [unclassified], share: 50 %}]
