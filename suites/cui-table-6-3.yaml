name: cui-table-6-3
description: >-
  Cui's dissertation (2003), Table 6.3: RWMH with overlapped blocks and quarter-pel vectors. Its
  RWMH is rwmh-refined, as section 5.3 says that chapter VI sends a vector for each phase. Section
  5.4.2 searches for each macroblock, so that has one vector.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: rwmh-refined
methods:
  - rwmh-refined
  - rwmh-obmc
  - rwmh-obmc-qpel
  - rwmh
  - {name: rwmh-obmc-8, base: rwmh-obmc, estimator.block: 8}
  - {name: rwmh-obmc-qpel-8, base: rwmh-obmc-qpel, estimator.block: 8}
claims:
  - {sequence: football_sif, method: rwmh-refined, value: 28.6, source: Table 6.3}
  - {sequence: football_sif, method: rwmh-obmc, value: 29.2, source: Table 6.3}
  - {sequence: football_sif, method: rwmh-obmc-qpel, value: 29.9, source: Table 6.3}
  - sequence: football_sif
    method: rwmh-obmc
    over: rwmh-refined
    gain: 0.6
    source: Table 6.3
    readings: &others
      a vector for each 8x8 block: {rwmh-obmc: rwmh-obmc-8, rwmh-obmc-qpel: rwmh-obmc-qpel-8}
      "test: no refinements": {rwmh-refined: rwmh}
  - {sequence: football_sif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 0.7,
     source: Table 6.3, readings: *others}
  - {sequence: susie_sif, method: rwmh-refined, value: 37.8, source: Table 6.3}
  - {sequence: susie_sif, method: rwmh-obmc, value: 38.9, source: Table 6.3}
  - {sequence: susie_sif, method: rwmh-obmc-qpel, value: 39.8, source: Table 6.3}
  - {sequence: susie_sif, method: rwmh-obmc, over: rwmh-refined, gain: 1.1,
     source: Table 6.3, readings: *others}
  - {sequence: susie_sif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 0.9,
     source: Table 6.3, readings: *others}
  - {sequence: mother_daughter_cif, method: rwmh-refined, value: 41.2, source: Table 6.3}
  - {sequence: mother_daughter_cif, method: rwmh-obmc, value: 42.3, source: Table 6.3}
  - {sequence: mother_daughter_cif, method: rwmh-obmc-qpel, value: 43.9, source: Table 6.3}
  - {sequence: mother_daughter_cif, method: rwmh-obmc, over: rwmh-refined, gain: 1.1,
     source: Table 6.3, readings: *others}
  - {sequence: mother_daughter_cif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 1.6,
     source: Table 6.3, readings: *others}
  - {sequence: coastguard_cif, method: rwmh-refined, value: 29.5, source: Table 6.3}
  - {sequence: coastguard_cif, method: rwmh-obmc, value: 30.1, source: Table 6.3}
  - {sequence: coastguard_cif, method: rwmh-obmc-qpel, value: 31.1, source: Table 6.3}
  - {sequence: coastguard_cif, method: rwmh-obmc, over: rwmh-refined, gain: 0.6,
     source: Table 6.3, readings: *others}
  - {sequence: coastguard_cif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 1.0,
     source: Table 6.3, readings: *others}
