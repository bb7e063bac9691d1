name: cui-table-3-1
description: >-
  Cui's dissertation (2003), Table 3.1: block matching in the RDWT (LBS) against the DWT.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: dwt-block
methods:
  - dwt-block
  - lbs
  - {name: no-motion, base: dwt-block, estimator.search: 0}
  - intra
claims:
  - {sequence: football_sif, method: dwt-block, value: 24.4, source: Table 3.1}
  - {sequence: football_sif, method: lbs, value: 27.9, source: Table 3.1}
  - sequence: football_sif
    method: lbs
    over: dwt-block
    gain: 3.5
    source: Table 3.1
    readings: &others
      "test: a baseline with no motion": {dwt-block: no-motion}
      "test: a baseline with no prediction": {dwt-block: intra}
  - {sequence: susie_sif, method: dwt-block, value: 33.5, source: Table 3.1}
  - {sequence: susie_sif, method: lbs, value: 37.4, source: Table 3.1}
  - {sequence: susie_sif, method: lbs, over: dwt-block, gain: 3.9,
     source: Table 3.1, readings: *others}
  - {sequence: mother_daughter_cif, method: dwt-block, value: 33.4, source: Table 3.1}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8, source: Table 3.1}
  - {sequence: mother_daughter_cif, method: lbs, over: dwt-block, gain: 7.4,
     source: Table 3.1, readings: *others}
  - {sequence: coastguard_cif, method: dwt-block, value: 24.0, source: Table 3.1}
  - {sequence: coastguard_cif, method: lbs, value: 28.9, source: Table 3.1}
  - {sequence: coastguard_cif, method: lbs, over: dwt-block, gain: 4.9,
     source: Table 3.1, readings: *others}
