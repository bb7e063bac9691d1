# The paper does not say how it shares the bits among the frames. The claims are on mrme with one
# second's worth for the first frame; mrme-equal-bits runs beside it.
name: mrme-table-1
description: >-
  Yang, Lim, Kim and Ho, Table 1: multiresolution motion compensation with the block-tree coder
  against 3-D SPIHT, on colour QCIF at 10 frames a second.
sequences:
  - {name: mother_daughter_qcif, fps: 30, step: 3}
  - {name: hall_objects_qcif, fps: 30, step: 3}
planes: all
rates: {kbps: [30, 60]}
anchor: spiht3d
methods:
  - {name: mrme, base: mrme, scheme.first_frame_share: 10}
  - {name: mrme-equal-bits, base: mrme, scheme.first_frame_share: 1}
  - spiht3d
  - mc-spiht3d
claims:
  - {sequence: mother_daughter_qcif, kbps: 30, method: mrme, value: 32.85}
  - {sequence: mother_daughter_qcif, kbps: 30, method: spiht3d, value: 32.71}
  - {sequence: mother_daughter_qcif, kbps: 30, method: mc-spiht3d, value: 32.78}
  - {sequence: mother_daughter_qcif, kbps: 30, method: mrme, over: spiht3d, gain: 0.14}
  - {sequence: mother_daughter_qcif, kbps: 30, method: mrme, over: mc-spiht3d, gain: 0.07}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mrme, value: 35.7}
  - {sequence: mother_daughter_qcif, kbps: 60, method: spiht3d, value: 35.57}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mc-spiht3d, value: 35.69}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mrme, over: spiht3d, gain: 0.13}
  - {sequence: mother_daughter_qcif, kbps: 60, method: mrme, over: mc-spiht3d, gain: 0.01}
  - {sequence: hall_objects_qcif, kbps: 30, method: mrme, value: 32.86}
  - {sequence: hall_objects_qcif, kbps: 30, method: spiht3d, value: 32.95}
  - {sequence: hall_objects_qcif, kbps: 30, method: mc-spiht3d, value: 32.3}
  - {sequence: hall_objects_qcif, kbps: 30, method: mrme, over: spiht3d, gain: -0.09}
  - {sequence: hall_objects_qcif, kbps: 30, method: mrme, over: mc-spiht3d, gain: 0.56}
  - {sequence: hall_objects_qcif, kbps: 60, method: mrme, value: 37.31}
  - {sequence: hall_objects_qcif, kbps: 60, method: spiht3d, value: 37.95}
  - {sequence: hall_objects_qcif, kbps: 60, method: mc-spiht3d, value: 37.36}
  - {sequence: hall_objects_qcif, kbps: 60, method: mrme, over: spiht3d, gain: -0.64}
  - {sequence: hall_objects_qcif, kbps: 60, method: mrme, over: mc-spiht3d, gain: -0.05}
