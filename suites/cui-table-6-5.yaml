name: cui-table-6-5
description: >-
  Cui's dissertation (2003), Table 6.5: RWTM with prediction from all phases. The printed alpha of
  0.972 would leave one control point or none, where section 4.2 has about one in each block. So
  it is read as 1 - 0.972.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: rwtm
methods:
  - {name: rwtm, base: rwtm, estimator.finest: 1, sequences: [football_sif]}
  - name: rwtm
    base: rwtm
    estimator.alpha: 0.028
    sequences: &thresholded [susie_sif, mother_daughter_cif, coastguard_cif]
  - {name: rwtmmh, base: rwtmmh, estimator.finest: 1, sequences: [football_sif]}
  - {name: rwtmmh, base: rwtmmh, estimator.alpha: 0.028, sequences: *thresholded}
  - {name: rwtm-alpha-0, base: rwtm, sequences: *thresholded}
  - {name: rwtmmh-alpha-0, base: rwtmmh, sequences: *thresholded}
  - {name: blocks-one-phase, base: rwmh, predictor: lbs, sequences: *thresholded}
  - {name: blocks-all-phases, base: rwmh, sequences: *thresholded}
claims:
  - {sequence: football_sif, method: rwtm, value: 28.3, source: Table 6.5}
  - {sequence: football_sif, method: rwtmmh, value: 28.6, source: Table 6.5}
  - {sequence: football_sif, method: rwtmmh, over: rwtm, gain: 0.3, source: Table 6.5}
  - {sequence: susie_sif, method: rwtm, value: 37.8, source: Table 6.5}
  - {sequence: susie_sif, method: rwtmmh, value: 38.3, source: Table 6.5}
  - sequence: susie_sif
    method: rwtmmh
    over: rwtm
    gain: 0.5
    source: Table 6.5
    readings: &others
      alpha 0: {rwtm: rwtm-alpha-0, rwtmmh: rwtmmh-alpha-0}
      "test: blocks in place of the mesh": {rwtm: blocks-one-phase, rwtmmh: blocks-all-phases}
  - {sequence: mother_daughter_cif, method: rwtm, value: 41.7, source: Table 6.5}
  - {sequence: mother_daughter_cif, method: rwtmmh, value: 41.9, source: Table 6.5}
  - {sequence: mother_daughter_cif, method: rwtmmh, over: rwtm, gain: 0.2,
     source: Table 6.5, readings: *others}
  - {sequence: coastguard_cif, method: rwtm, value: 28.7, source: Table 6.5}
  - {sequence: coastguard_cif, method: rwtmmh, value: 29.3, source: Table 6.5}
  - {sequence: coastguard_cif, method: rwtmmh, over: rwtm, gain: 0.6,
     source: Table 6.5, readings: *others}
