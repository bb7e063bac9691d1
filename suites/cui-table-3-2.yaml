# The loss on Mother & Daughter is as printed. The last three sequences test whether the clip
# explains it; mother14_cif is the only excerpt of that scene in CIF that was to hand.
name: cui-table-3-2
description: >-
  Cui's dissertation (2003), Table 3.2: LBS with half-pel vectors, interpolated bilinearly as in
  section 3.3.2.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: mother14_cif, rates: {bpp: [0.25]}}
  - {name: mother_daughter_qcif, frames: 14, rates: {bpp: [0.25]}}
  - {name: hall_objects_qcif, rates: {bpp: [0.25]}}
planes: luma
anchor: lbs
methods:
  - lbs
  - lbs-half
  - name: lbs-half-8-taps
    base: lbs-half
    estimator.interpolation: mpeg4
    predictor.interpolation: mpeg4
    sequences: [football_sif, susie_sif, mother_daughter_cif, coastguard_cif]
claims:
  - {sequence: football_sif, method: lbs, value: 27.9, source: Table 3.2}
  - {sequence: football_sif, method: lbs-half, value: 29.1, source: Table 3.2}
  - sequence: football_sif
    method: lbs-half
    over: lbs
    gain: 1.2
    source: Table 3.2
    readings: &others
      "test: an 8-tap filter": {lbs-half: lbs-half-8-taps}
  - {sequence: susie_sif, method: lbs, value: 37.4, source: Table 3.2}
  - {sequence: susie_sif, method: lbs-half, value: 38.1, source: Table 3.2}
  - {sequence: susie_sif, method: lbs-half, over: lbs, gain: 0.7,
     source: Table 3.2, readings: *others}
  - {sequence: mother_daughter_cif, method: lbs, value: 40.8, source: Table 3.2}
  - {sequence: mother_daughter_cif, method: lbs-half, value: 39.4, source: Table 3.2}
  - sequence: mother_daughter_cif
    method: lbs-half
    over: lbs
    gain: -1.4
    bounded: true
    source: Table 3.2
    readings:
      <<: *others
      "test: 14 frames in CIF": {mother_daughter_cif: mother14_cif}
      "test: 14 frames in QCIF": {mother_daughter_cif: mother_daughter_qcif}
      "test: Hall, a stiller scene": {mother_daughter_cif: hall_objects_qcif}
  - {sequence: coastguard_cif, method: lbs, value: 28.9, source: Table 3.2}
  - {sequence: coastguard_cif, method: lbs-half, value: 30.1, source: Table 3.2}
  - {sequence: coastguard_cif, method: lbs-half, over: lbs, gain: 1.2,
     source: Table 3.2, readings: *others}
