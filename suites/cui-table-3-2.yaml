# The loss on Mother & Daughter is as printed.
name: cui-table-3-2
description: >-
  Cui's dissertation (2003), Table 3.2: LBS with half-pel vectors.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: lbs
methods:
  - lbs
  - lbs-half
claims:
  - {sequence: football_sif, method: lbs, value: 27.9}
  - {sequence: football_sif, method: lbs-half, value: 29.1}
  - {sequence: football_sif, method: lbs-half, over: lbs, gain: 1.2}
  - {sequence: susie_sif, method: lbs, value: 37.4}
  - {sequence: susie_sif, method: lbs-half, value: 38.1}
  - {sequence: susie_sif, method: lbs-half, over: lbs, gain: 0.7}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8}
  - {sequence: mother_daughter_cif, method: lbs-half, value: 39.4}
  - {sequence: mother_daughter_cif, method: lbs-half, over: lbs, gain: -1.4}
  - {sequence: coastguard_cif, method: lbs, value: 28.9}
  - {sequence: coastguard_cif, method: lbs-half, value: 30.1}
  - {sequence: coastguard_cif, method: lbs-half, over: lbs, gain: 1.2}
