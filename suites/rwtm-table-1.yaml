# The table's own figures were not to hand. The claims are those of the conclusions: RWTM beats
# its nearest competitor, LBS, by 0.4 dB on both sequences.
name: rwtm-table-1
description: >-
  Cui, Wang and Fowler (ICIP 2002), Table 1: RWTM against block and mesh methods on pixels and
  on wavelets. The paper gives no value for its threshold, so none is set. Its "small block" has
  the side that the first author's dissertation gives, 17.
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
  - {name: rwtm-33, base: rwtm, estimator: {finest: 1, coarsest: 2, survivors: true, block: 33}}
  - {name: rwtm-all-phases, base: rwtm, estimator: {finest: 1, coarsest: 2}}
claims:
  - method: rwtm
    over: lbs
    gain: 0.4
    source: Section 4
    readings: &others
      a block of 33: {rwtm: rwtm-33}
      "test: all coefficients matched": {rwtm: rwtm-all-phases}
  - {order: [lbs, spatial-block], source: Section 4}
  - {order: [lbs, spatial-obmc], source: Section 4}
  - {order: [lbs, spatial-mesh], source: Section 4}
  - {order: [lbs, dwt-block], source: Section 4}
