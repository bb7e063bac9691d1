# For the random-access figures: wavebench report results/tuned-anchors --anchor x265-ra
name: tuned-anchors
description: The tuned codecs beside x264 veryslow and x265 slow, with and without future frames.
sequences:
  - {name: football60_sif, rates: {bpp: [0.125, 0.25, 0.5, 1.0]}}
  - foreman17_cif
  - {name: coastguard21_cif, planes: luma}
  - mother14_cif
  - foreman21_cif
  - hall300_qcif
  - foreman300_cif
  - coastguard300_cif
planes: all
conditions: {intra_period: 0}
rates: {bpp: [0.0625, 0.125, 0.25, 0.5]}
anchor: x264-low
methods:
  - tuned-low-delay
  - {name: x264-low, base: x264, scheme.preset: veryslow}
  - {name: x265-low, base: x265, scheme.preset: slow}
  - tuned-random-access
  - {name: x264-ra, base: x264-low, scheme.delay: random-access}
  - {name: x265-ra, base: x265-low, scheme.delay: random-access}
