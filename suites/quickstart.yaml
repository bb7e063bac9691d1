# yaml-language-server: $schema=suite.schema.json
name: quickstart
description: Four wavelet coders and x264 on the built-in clip, luma only.
sequences: [demo]
planes: luma
rates: {bpp: [0.125, 0.25, 0.5, 1.0]}
anchor: spatial-block
methods:
  - intra
  - spatial-block
  - lbs
  - rwmh
  - x264                      # needs the extra `anchors`; without it, reported as unavailable
