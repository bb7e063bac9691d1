name: cui-figure-5-10
description: >-
  Cui's dissertation (2003), Figure 5.10: quarter-pel vectors with the MPEG-4 filter against
  bilinear interpolation. Report it with --per-frame.
sequences:
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
planes: luma
anchor: bilinear
methods:
  - name: bilinear
    base: rwmh-obmc-qpel
    estimator.interpolation: bilinear
    predictor.interpolation: bilinear
  - {name: mpeg4-filter, base: rwmh-obmc-qpel}
claims:
  - {order: [mpeg4-filter, bilinear], source: Section 5.4.2}
