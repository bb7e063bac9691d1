name: cui-table-6-1
description: >-
  Cui's dissertation (2003), Table 6.1: the triangle mesh in the RDWT (RWTM). The printed alpha of
  0.972 would leave one control point or none, where section 4.2 has about one in each block. So
  it is read as 1 - 0.972, for both meshes.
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
  - {name: rwtm, base: rwtm, estimator.finest: 1, sequences: [football_sif]}
  - name: rwtm
    base: rwtm
    estimator.alpha: 0.028
    sequences: &thresholded [susie_sif, mother_daughter_cif, coastguard_cif]
  - {name: spatial-mesh, base: spatial-mesh, sequences: [football_sif]}
  - {name: spatial-mesh, base: spatial-mesh, estimator.alpha: 0.028, sequences: *thresholded}
  - {name: spatial-mesh-alpha-0, base: spatial-mesh, sequences: *thresholded}
  - {name: rwtm-alpha-0, base: rwtm, sequences: *thresholded}
  - {name: rwtm-printed, base: rwtm, estimator.alpha: 0.972, sequences: *thresholded}
  - {name: spatial-mesh-printed, base: spatial-mesh, estimator.alpha: 0.972, sequences: *thresholded}
  - {name: rwtm-sparse, base: rwtm, estimator.alpha: 0.1, sequences: *thresholded}
claims:
  - {sequence: football_sif, method: spatial-block, value: 26.3, source: Table 6.1}
  - {sequence: football_sif, method: spatial-mesh, value: 27.4, source: Table 6.1}
  - {sequence: football_sif, method: lbs, value: 27.9, source: Table 6.1}
  - {sequence: football_sif, method: rwtm, value: 28.3, source: Table 6.1}
  - {sequence: football_sif, method: rwtm, over: lbs, gain: 0.4, source: Table 6.1}
  - {sequence: football_sif, method: rwtm, over: spatial-mesh, gain: 0.9, source: Table 6.1}
  - {sequence: football_sif, method: rwtm, over: spatial-block, gain: 2.0, source: Table 6.1}
  - {sequence: susie_sif, method: spatial-block, value: 36.0, source: Table 6.1}
  - {sequence: susie_sif, method: spatial-mesh, value: 37.5, source: Table 6.1}
  - {sequence: susie_sif, method: lbs, value: 37.4, source: Table 6.1}
  - {sequence: susie_sif, method: rwtm, value: 37.8, source: Table 6.1}
  - sequence: susie_sif
    method: rwtm
    over: lbs
    gain: 0.4
    source: Table 6.1
    readings: &others
      alpha 0: {rwtm: rwtm-alpha-0, spatial-mesh: spatial-mesh-alpha-0}
      alpha as printed: {rwtm: rwtm-printed, spatial-mesh: spatial-mesh-printed}
      "test: alpha 0.1 in RWTM alone": {rwtm: rwtm-sparse}
  - {sequence: susie_sif, method: rwtm, over: spatial-mesh, gain: 0.3,
     source: Table 6.1, readings: *others}
  - {sequence: susie_sif, method: rwtm, over: spatial-block, gain: 1.8,
     source: Table 6.1, readings: *others}
  - {sequence: mother_daughter_cif, method: spatial-block, value: 40.2, source: Table 6.1}
  - {sequence: mother_daughter_cif, method: spatial-mesh, value: 41.6, source: Table 6.1}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8, source: Table 6.1}
  - {sequence: mother_daughter_cif, method: rwtm, value: 41.7, source: Table 6.1}
  - {sequence: mother_daughter_cif, method: rwtm, over: lbs, gain: 0.9,
     source: Table 6.1, readings: *others}
  - {sequence: mother_daughter_cif, method: rwtm, over: spatial-mesh, gain: 0.1,
     source: Table 6.1, readings: *others}
  - {sequence: mother_daughter_cif, method: rwtm, over: spatial-block, gain: 1.5,
     source: Table 6.1, readings: *others}
  - {sequence: coastguard_cif, method: spatial-block, value: 28.1, source: Table 6.1}
  - {sequence: coastguard_cif, method: spatial-mesh, value: 28.0, source: Table 6.1}
  - {sequence: coastguard_cif, method: lbs, value: 28.9, source: Table 6.1}
  - {sequence: coastguard_cif, method: rwtm, value: 28.7, source: Table 6.1}
  - {sequence: coastguard_cif, method: rwtm, over: lbs, gain: -0.2, bounded: true,
     source: Table 6.1, readings: *others}
  - {sequence: coastguard_cif, method: rwtm, over: spatial-mesh, gain: 0.7,
     source: Table 6.1, readings: *others}
  - {sequence: coastguard_cif, method: rwtm, over: spatial-block, gain: 0.6,
     source: Table 6.1, readings: *others}
