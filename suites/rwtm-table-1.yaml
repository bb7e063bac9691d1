# The table's own figures were not to hand. The claims are those of the conclusions: RWTM beats
# its nearest competitor, LBS, by 0.4 dB on both sequences. The paper gives no threshold for the
# control points, so there is none here.
name: rwtm-table-1
description: >-
  Cui, Wang and Fowler (ICIP 2002), Table 1: RWTM against block and mesh methods on pixels and
  on wavelets.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
planes: luma
anchor: lbs
methods:
  - spatial-block
  - spatial-obmc
  - spatial-mesh
  - dwt-block
  - lbs
  - name: rwtm
    base: rwtm
    estimator: {finest: 1, coarsest: 2, survivors: true}
claims:
  - {method: rwtm, over: lbs, gain: 0.4}
  - {order: [lbs, spatial-block]}
  - {order: [lbs, spatial-obmc]}
  - {order: [lbs, spatial-mesh]}
  - {order: [lbs, dwt-block]}
