name: mrme-table-1
description: >-
  Yang, Lim, Kim and Ho, Table 1: multiresolution motion compensation with the block-tree coder
  against 3-D SPIHT, on colour QCIF at 10 frames a second. Vectors have the least absolute
  difference, as in equation (1). The paper controls the rate by cutting each embedded residual,
  and names no larger share for any frame, so all have the same.
sequences:
  - {name: mother_daughter_qcif, fps: 30, step: 3}
  - {name: hall_objects_qcif, fps: 30, step: 3}
planes: all
rates: {kbps: [30, 60]}
anchor: spiht3d
methods:
  - {name: mrme-mad, base: mrme, estimator.penalty: 0}
  - {name: mrme-mad-first, base: mrme-mad, scheme.first_frame_share: 10}
  - {name: mrme-equal-bits, base: mrme, scheme.first_frame_share: 1}
  - {name: mrme, base: mrme, scheme.first_frame_share: 10}
  - {name: no-motion, base: mrme, scheme.first_frame_share: 10, estimator: {search: 0, refine: 0}}
  - {name: mrme-steady, base: mrme, scheme.rate_control: constant-quality}
  - {name: lbs-motion, base: lbs, entropy_coder: block-tree, scheme.first_frame_share: 10}
  - spiht3d
  - mc-spiht3d
  - {name: mc-spiht3d-still, base: mc-spiht3d, scheme.stillness: 4}
claims:
  - {sequence: mother_daughter_qcif, kbps: 30, method: mrme-mad, value: 32.85, source: Table 1}
  - {sequence: mother_daughter_qcif, kbps: 30, method: spiht3d, value: 32.71, source: Table 1}
  - {sequence: mother_daughter_qcif, kbps: 30, method: mc-spiht3d, value: 32.78, source: Table 1}
  - sequence: mother_daughter_qcif
    kbps: 30
    method: mrme-mad
    over: spiht3d
    gain: 0.14
    source: Table 1
    readings: &others
      first frame x10: {mrme-mad: mrme-mad-first}
      priced vectors: {mrme-mad: mrme-equal-bits}
      priced, first frame x10: {mrme-mad: mrme}
      "test: no motion, first frame x10": {mrme-mad: no-motion}
      "test: LBS's motion, first frame x10": {mrme-mad: lbs-motion}
      "test: priced, constant quality": {mrme-mad: mrme-steady}
  - sequence: mother_daughter_qcif
    kbps: 30
    method: mrme-mad
    over: mc-spiht3d
    gain: 0.07
    source: Table 1
    readings: &motion
      stillness 4: {mc-spiht3d: mc-spiht3d-still}
      priced, first frame x10: {mrme-mad: mrme}
      priced, first frame x10, stillness 4: {mrme-mad: mrme, mc-spiht3d: mc-spiht3d-still}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mrme-mad, value: 35.7, source: Table 1}
  - {sequence: mother_daughter_qcif, kbps: 60, method: spiht3d, value: 35.57, source: Table 1}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mc-spiht3d, value: 35.69, source: Table 1}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mrme-mad, over: spiht3d, gain: 0.13,
     source: Table 1, readings: *others}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mrme-mad, over: mc-spiht3d, gain: 0.01,
     source: Table 1, readings: *motion}
  - {sequence: hall_objects_qcif, kbps: 30, method: mrme-mad, value: 32.86, source: Table 1}
  - {sequence: hall_objects_qcif, kbps: 30, method: spiht3d, value: 32.95, source: Table 1}
  - {sequence: hall_objects_qcif, kbps: 30, method: mc-spiht3d, value: 32.3, source: Table 1}
  - {sequence: hall_objects_qcif, kbps: 30, method: mrme-mad, over: spiht3d, gain: -0.09, bounded: true,
     source: Table 1, readings: *others}
  - {sequence: hall_objects_qcif, kbps: 30, method: mrme-mad, over: mc-spiht3d, gain: 0.56,
     source: Table 1, readings: *motion}
  - {sequence: hall_objects_qcif, kbps: 60, method: mrme-mad, value: 37.31, source: Table 1}
  - {sequence: hall_objects_qcif, kbps: 60, method: spiht3d, value: 37.95, source: Table 1}
  - {sequence: hall_objects_qcif, kbps: 60, method: mc-spiht3d, value: 37.36, source: Table 1}
  - {sequence: hall_objects_qcif, kbps: 60, method: mrme-mad, over: spiht3d, gain: -0.64, bounded: true,
     source: Table 1, readings: *others}
  - {sequence: hall_objects_qcif, kbps: 60, method: mrme-mad, over: mc-spiht3d, gain: -0.05, bounded: true,
     source: Table 1, readings: *motion}
