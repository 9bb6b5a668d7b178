# README.md, beside this file, says which figures are the paper's, assumed or calibrated.
gasabm: 1
name: Petrich compressor outage
description: The last station before Greece is shut for 12 hours and two rules respond. Three set points are calibrated.

extends: normal-days.yaml

events:
  - {id: SHUTDOWN, at: 2012-01-10 12:00, target: CS_PETRICH, set: {control: closed}}
  - {id: BYPASS, at: 2012-01-11 00:00, target: CS_PETRICH, set: {control: bypass}}
  - id: HOLD_THE_NORTH
    when: min_pressure(EL_NORTH) < 30 barg
    target: CS_NEA_MESSIMVRIA
    set: {control: {inlet_pressure: 35 barg}}
  # The paper counts its standard cubic metres at 0 °C. 107 MW is the station's max_power.
  - id: REFILL_THE_SOUTH
    when: linepack(EL_SOUTH) < 12.5 MNm3
    until: linepack(EL_SOUTH) > 12.5 MNm3
    target: CS_IHTIMAN
    set: {control: {driver_power: 107 MW}}
