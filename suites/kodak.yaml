# Put the 24 pictures in a folder kodak under WAVEBENCH_DATA, or add --sequence kodak=FOLDER.
name: kodak
description: Still pictures in RGB, measured as CompressAI's published curves are.
sequences: [{set: kodak}]
planes: rgb
uncounted: [header]
anchor: jpeg
methods:
  - {name: jpeg, ladder: {scheme.quality: [5, 10, 20, 35, 50, 70, 85]}}
  - {name: jpeg2000, rates: {bpp: [0.1, 0.2, 0.4, 0.7, 1.1, 1.6]}}
  - {name: tuned-intra, ladder: &ladder {scheme.qp: [46, 42, 38, 34, 30, 26, 22]}}
  - {name: tuned-intra-slow, base: tuned-intra, scheme.preset: slow, ladder: *ladder}
