name: cui-table-6-2
description: >-
  Cui's dissertation (2003), Table 6.2: multihypothesis prediction from all phases (RWMH). Its
  RWMH is rwmh-refined, as section 5.3 says that chapter VI sends a vector for each phase.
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
  - {name: lbs-free, base: lbs, uncounted: motion}
  - {name: rwmh-refined-free, base: rwmh-refined, uncounted: motion}
claims:
  - {sequence: football_sif, method: spatial-block, value: 26.3, source: Table 6.2}
  - {sequence: football_sif, method: lbs, value: 27.9, source: Table 6.2}
  - {sequence: football_sif, method: rwmh-refined, value: 28.6, source: Table 6.2}
  - {sequence: football_sif, method: lbs, over: spatial-block, gain: 1.6, source: Table 6.2}
  - sequence: football_sif
    method: rwmh-refined
    over: lbs
    gain: 0.7
    source: Table 6.2
    readings: &others
      "test: no refinements": {rwmh-refined: rwmh}
      "test: motion not counted": {rwmh-refined: rwmh-refined-free, lbs: lbs-free}
  - {sequence: susie_sif, method: spatial-block, value: 36.0, source: Table 6.2}
  - {sequence: susie_sif, method: lbs, value: 37.4, source: Table 6.2}
  - {sequence: susie_sif, method: rwmh-refined, value: 37.8, source: Table 6.2}
  - {sequence: susie_sif, method: lbs, over: spatial-block, gain: 1.4, source: Table 6.2}
  - {sequence: susie_sif, method: rwmh-refined, over: lbs, gain: 0.4,
     source: Table 6.2, readings: *others}
  - {sequence: mother_daughter_cif, method: spatial-block, value: 40.2, source: Table 6.2}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8, source: Table 6.2}
  - {sequence: mother_daughter_cif, method: rwmh-refined, value: 41.2, source: Table 6.2}
  - {sequence: mother_daughter_cif, method: lbs, over: spatial-block, gain: 0.6, source: Table 6.2}
  - {sequence: mother_daughter_cif, method: rwmh-refined, over: lbs, gain: 0.4,
     source: Table 6.2, readings: *others}
  - {sequence: coastguard_cif, method: spatial-block, value: 28.1, source: Table 6.2}
  - {sequence: coastguard_cif, method: lbs, value: 28.9, source: Table 6.2}
  - {sequence: coastguard_cif, method: rwmh-refined, value: 29.5, source: Table 6.2}
  - {sequence: coastguard_cif, method: lbs, over: spatial-block, gain: 0.8, source: Table 6.2}
  - {sequence: coastguard_cif, method: rwmh-refined, over: lbs, gain: 0.6,
     source: Table 6.2, readings: *others}
