name: hybrid-methods
description: Every hybrid method of the papers on five clips, with equal bits for every frame.
sequences:
  - {name: football60_sif, rates: {bpp: [0.5]}}
  - coastguard21_cif
  - mother14_cif
  - foreman17_cif
  - coastguard300_cif
planes: luma
rates: {bpp: [0.25]}
anchor: lbs
methods:
  - intra
  - dwt-block
  - fs-bma
  - spatial-block
  - spatial-obmc
  - spatial-mesh
  - lbs
  - lbs-half
  - lbs-inband
  - odwt
  - odwt-vq
  - mrme-classic
  - mrme
  - rwtm
  - rwtmmh
  - rwmh
  - rwmh-refined
  - rwmh-lt
  - rwmh-obmc
  - rwmh-obmc-qpel
