# The counts depend on the size of the frame and not on what it shows.
name: odwt-table-2
description: >-
  Sebe, Lamba and Lew (ICME 2002), Table 2: the differences that each search computes for a
  256x256 frame.
sequences:
  - {name: demo, size: 256x256, frames: 2}
planes: luma
rates: {bpp: [1.0]}
anchor: fs-bma
methods: [fs-bma, odwt]
claims:
  - {method: fs-bma, metric: differences, value: 18939904, tolerance: 0, source: Table 2}
  - {method: odwt, metric: differences, value: 8264704, tolerance: 0, source: Table 2}
