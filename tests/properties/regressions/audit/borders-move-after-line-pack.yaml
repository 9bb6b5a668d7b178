# Protected customers must still come first when the borders move, once line pack is restored.
gasabm: 1
core: transient
duration: 36 h
network:
  nodes:
    - {id: N0, zone: A}
    - {id: N1, zone: A}
    - {id: N2, zone: A}
    - {id: N3, zone: B}
    - {id: N4, zone: B}
    - {id: N5, zone: B}
    - {id: N6, zone: C}
    - {id: N7, zone: C}
  pipes:
    - {id: PIP_0, from: N0, to: N1, length: 24.522 km, diameter: 404.23 mm, friction: weymouth}
    - {id: PIP_1, from: N1, to: N2, length: 60.948 km, diameter: 345.1 mm, friction: weymouth}
    - {id: PIP_2, from: N2, to: N3, length: 50.755 km, diameter: 485.93 mm, friction: panhandle_b}
    - {id: PIP_3, from: N0, to: N6, length: 37.405 km, diameter: 502.5 mm, friction: weymouth}
    - {id: PIP_4, from: N7, to: N3, length: 8.9076 km, diameter: 376.95 mm, friction: panhandle_b}
  compressors:
    - {id: COM_0, from: N2, to: N4, control: {ratio: 1.087}, max_flow: 40.914 kg/s}
    - {id: COM_1, from: N0, to: N7, control: bypass, max_flow: 47.669 kg/s}
  entries:
    - {id: ENT_0, node: N0, control: {pressure: 67.768 bara}}
    - {id: ENT_1, node: N7, control: {pressure: 59.916 bara}, supply: 17.91 kg/s, max_flow: 24.862 kg/s}
  lng_terminals:
    - {id: LNG_0, node: N4, control: {pressure: 64.629 bara}, supply: 1.9864 kg/s, max_send_out: 6.5396 kg/s,
       capacity: 523545 kg, inventory: 314127 kg}
  storages:
    - {id: STO_0, node: N5, control: open, supply: 0.59569 kg/s, max_withdrawal: 12.342 kg/s, capacity: 1193589 kg,
       inventory: 716153 kg}
  exits:
    - {id: EXI_0, node: N3, demand: 5.6024 kg/s, min_pressure: 22.718 bara,
       customers: {household: 40 %, industry: 60 %}, max_flow: 11.285 kg/s}
    - {id: EXI_1, node: N7, demand: 5.8327 kg/s, min_pressure: 15.083 bara,
       customers: {household: 40 %, essential: 60 %}}
    - {id: EXI_2, node: N4, demand: 4.3317 kg/s, min_pressure: 25.194 bara, customers: industry}
    - {id: EXI_3, node: N5, demand: 4.8431 kg/s, min_pressure: 28.615 bara,
       customers: {household: 40 %, industry: 60 %}, max_flow: 9.5208 kg/s}
    - {id: EXI_4, node: N3, demand: 4.4294 kg/s, min_pressure: 17.526 bara, customers: industry, max_flow: 8.8848 kg/s}
    - {id: EXI_5, node: N7, demand: 10.473 kg/s, min_pressure: 33.701 bara, customers: industry}
    - {id: EXI_6, node: N0, demand: 14.305 kg/s, min_pressure: 18.159 bara, customers: household}
events:
  - {at: 6 h, target: ENT_0, outage: 80 %}
  - {target: ENT_0, outage: 40 %, at: 16 h, for: 9.4142 h}
  - {at: 27.79 h, target: LNG_0, ship: 157064 kg}
plan:
  regulation: 994/2010
  sharing: national_first
  review: 3 h
  states:
    - {id: STATE_0, zones: [A], protected: [household]}
    - {id: STATE_1, zones: [B], protected: [household]}
  measures:
    - {id: M0, kind: interruptible_contracts, target: A, volume: 4.1953 kg/s, lead: 1 h, price: 132.8 EUR/MWh}
    - {id: M1, kind: fuel_switching, target: B, volume: 9.395 kg/s, lead: 1 h, price: 166.28 EUR/MWh, for: 13.075 h}
    - {id: M2, kind: production_flexibility, target: ENT_0, volume: 1.5933 kg/s, lead: 1 h, price: 145.13 EUR/MWh,
       stock: 2.8714e+05 kg}
    - {id: M3, kind: commercial_storage, target: STO_0, volume: 6.9966 kg/s, lead: 1 h, price: 111.06 EUR/MWh}
    - {id: M4, kind: enforced_production, target: ENT_0, volume: 4.4959 kg/s, lead: 0 h}
    - {id: M5, kind: enforced_firm_load_shedding, target: STATE_0, lead: 0 h}
    - {id: M6, kind: enforced_firm_load_shedding, target: STATE_1, lead: 1 h, price: 163.49 EUR/MWh}
