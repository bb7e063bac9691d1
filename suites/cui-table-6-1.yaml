# The printed alpha of 0.972 leaves one control point or none, and is read as 1 - 0.972.
name: cui-table-6-1
description: >-
  Cui's dissertation (2003), Table 6.1: the triangle mesh in the RDWT (RWTM).
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: lbs
methods:
  - spatial-block
  - spatial-mesh
  - lbs
  - {name: rwtm, base: rwtm, estimator.finest: 1, sequences: [football_sif]}
  - name: rwtm
    base: rwtm
    estimator.alpha: 0.028
    sequences: [susie_sif, mother_daughter_cif, coastguard_cif]
claims:
  - {sequence: football_sif, method: spatial-block, value: 26.3}
  - {sequence: football_sif, method: spatial-mesh, value: 27.4}
  - {sequence: football_sif, method: lbs, value: 27.9}
  - {sequence: football_sif, method: rwtm, value: 28.3}
  - {sequence: football_sif, method: rwtm, over: lbs, gain: 0.4}
  - {sequence: football_sif, method: rwtm, over: spatial-mesh, gain: 0.9}
  - {sequence: football_sif, method: rwtm, over: spatial-block, gain: 2.0}
  - {sequence: susie_sif, method: spatial-block, value: 36.0}
  - {sequence: susie_sif, method: spatial-mesh, value: 37.5}
  - {sequence: susie_sif, method: lbs, value: 37.4}
  - {sequence: susie_sif, method: rwtm, value: 37.8}
  - {sequence: susie_sif, method: rwtm, over: lbs, gain: 0.4}
  - {sequence: susie_sif, method: rwtm, over: spatial-mesh, gain: 0.3}
  - {sequence: susie_sif, method: rwtm, over: spatial-block, gain: 1.8}
  - {sequence: mother_daughter_cif, method: spatial-block, value: 40.2}
  - {sequence: mother_daughter_cif, method: spatial-mesh, value: 41.6}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8}
  - {sequence: mother_daughter_cif, method: rwtm, value: 41.7}
  - {sequence: mother_daughter_cif, method: rwtm, over: lbs, gain: 0.9}
  - {sequence: mother_daughter_cif, method: rwtm, over: spatial-mesh, gain: 0.1}
  - {sequence: mother_daughter_cif, method: rwtm, over: spatial-block, gain: 1.5}
  - {sequence: coastguard_cif, method: spatial-block, value: 28.1}
  - {sequence: coastguard_cif, method: spatial-mesh, value: 28.0}
  - {sequence: coastguard_cif, method: lbs, value: 28.9}
  - {sequence: coastguard_cif, method: rwtm, value: 28.7}
  - {sequence: coastguard_cif, method: rwtm, over: lbs, gain: -0.2}
  - {sequence: coastguard_cif, method: rwtm, over: spatial-mesh, gain: 0.7}
  - {sequence: coastguard_cif, method: rwtm, over: spatial-block, gain: 0.6}
