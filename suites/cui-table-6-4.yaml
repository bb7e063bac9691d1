# The dissertation's RWMH sends a refined vector for each phase, so its figures are claims on
# rwmh-refined. Plain rwmh runs beside it.
name: cui-table-6-4
description: >-
  Cui's dissertation (2003), Table 6.4: RWMH with three reference frames.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: rwmh-refined
methods:
  - rwmh-refined
  - rwmh-lt
  - rwmh
claims:
  - {sequence: football_sif, method: rwmh-refined, value: 28.6}
  - {sequence: football_sif, method: rwmh-lt, value: 29.1}
  - {sequence: football_sif, method: rwmh-lt, over: rwmh-refined, gain: 0.5}
  - {sequence: susie_sif, method: rwmh-refined, value: 37.8}
  - {sequence: susie_sif, method: rwmh-lt, value: 38.7}
  - {sequence: susie_sif, method: rwmh-lt, over: rwmh-refined, gain: 0.9}
  - {sequence: mother_daughter_cif, method: rwmh-refined, value: 41.2}
  - {sequence: mother_daughter_cif, method: rwmh-lt, value: 42.8}
  - {sequence: mother_daughter_cif, method: rwmh-lt, over: rwmh-refined, gain: 1.6}
  - {sequence: coastguard_cif, method: rwmh-refined, value: 29.5}
  - {sequence: coastguard_cif, method: rwmh-lt, value: 30.1}
  - {sequence: coastguard_cif, method: rwmh-lt, over: rwmh-refined, gain: 0.6}
  - {order: [rwmh-lt, rwmh]}
