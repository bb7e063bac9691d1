# The printed alpha of 0.972 leaves one control point or none, and is read as 1 - 0.972.
name: cui-table-6-5
description: >-
  Cui's dissertation (2003), Table 6.5: RWTM with prediction from all phases.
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
    sequences: [susie_sif, mother_daughter_cif, coastguard_cif]
  - {name: rwtmmh, base: rwtmmh, estimator.finest: 1, sequences: [football_sif]}
  - name: rwtmmh
    base: rwtmmh
    estimator.alpha: 0.028
    sequences: [susie_sif, mother_daughter_cif, coastguard_cif]
claims:
  - {sequence: football_sif, method: rwtm, value: 28.3}
  - {sequence: football_sif, method: rwtmmh, value: 28.6}
  - {sequence: football_sif, method: rwtmmh, over: rwtm, gain: 0.3}
  - {sequence: susie_sif, method: rwtm, value: 37.8}
  - {sequence: susie_sif, method: rwtmmh, value: 38.3}
  - {sequence: susie_sif, method: rwtmmh, over: rwtm, gain: 0.5}
  - {sequence: mother_daughter_cif, method: rwtm, value: 41.7}
  - {sequence: mother_daughter_cif, method: rwtmmh, value: 41.9}
  - {sequence: mother_daughter_cif, method: rwtmmh, over: rwtm, gain: 0.2}
  - {sequence: coastguard_cif, method: rwtm, value: 28.7}
  - {sequence: coastguard_cif, method: rwtmmh, value: 29.3}
  - {sequence: coastguard_cif, method: rwtmmh, over: rwtm, gain: 0.6}
