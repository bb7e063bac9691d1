# The dissertation's RWMH sends a refined vector for each phase, so its figures are claims on
# rwmh-refined. Plain rwmh runs beside it.
name: cui-table-6-2
description: >-
  Cui's dissertation (2003), Table 6.2: multihypothesis prediction from all phases (RWMH).
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: lbs
methods:
  - spatial-block
  - lbs
  - rwmh-refined
  - rwmh
claims:
  - {sequence: football_sif, method: spatial-block, value: 26.3}
  - {sequence: football_sif, method: lbs, value: 27.9}
  - {sequence: football_sif, method: rwmh-refined, value: 28.6}
  - {sequence: football_sif, method: lbs, over: spatial-block, gain: 1.6}
  - {sequence: football_sif, method: rwmh-refined, over: lbs, gain: 0.7}
  - {sequence: susie_sif, method: spatial-block, value: 36.0}
  - {sequence: susie_sif, method: lbs, value: 37.4}
  - {sequence: susie_sif, method: rwmh-refined, value: 37.8}
  - {sequence: susie_sif, method: lbs, over: spatial-block, gain: 1.4}
  - {sequence: susie_sif, method: rwmh-refined, over: lbs, gain: 0.4}
  - {sequence: mother_daughter_cif, method: spatial-block, value: 40.2}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8}
  - {sequence: mother_daughter_cif, method: rwmh-refined, value: 41.2}
  - {sequence: mother_daughter_cif, method: lbs, over: spatial-block, gain: 0.6}
  - {sequence: mother_daughter_cif, method: rwmh-refined, over: lbs, gain: 0.4}
  - {sequence: coastguard_cif, method: spatial-block, value: 28.1}
  - {sequence: coastguard_cif, method: lbs, value: 28.9}
  - {sequence: coastguard_cif, method: rwmh-refined, value: 29.5}
  - {sequence: coastguard_cif, method: lbs, over: spatial-block, gain: 0.8}
  - {sequence: coastguard_cif, method: rwmh-refined, over: lbs, gain: 0.6}
