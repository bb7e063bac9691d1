# The figures of docs/standing.md. For other clips, add --sequence test=FOLDER.
name: standing-random-access
description: The tuned codec beside slow presets of three encoders, under random access.
sequences: [{set: test}]
conditions: {delay: random-access, intra_period: 0}
anchor: x265
methods:
  - {name: tuned-random-access, rates: &rates {bpp: [0.03125, 0.0625, 0.125, 0.25, 0.5]}}
  - {name: tuned-fast, base: tuned-random-access, scheme.preset: fast, rates: *rates}
  - {name: tuned-slow, base: tuned-random-access, scheme.preset: slow, rates: *rates}
  - {name: tuned-plain, base: tuned-random-access, scheme.preset: null, rates: *rates}
  - {name: x264, scheme.preset: veryslow, ladder: {scheme.crf: [12, 18, 24, 30, 36, 42]}}
  - {name: x265, scheme.preset: slow, ladder: {scheme.crf: [12, 18, 24, 30, 36, 42]}}
  - {name: svt-av1, scheme.preset: 4, ladder: {scheme.crf: [10, 20, 30, 41, 52, 63]}}
