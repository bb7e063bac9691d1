# Put the 24 pictures in a folder kodak under WAVEBENCH_DATA, or add --sequence kodak=FOLDER.
name: kodak
description: Still pictures in RGB, measured as CompressAI's published curves are.
sequences: [{set: kodak}]
planes: rgb
uncounted: [header]
anchor: jpeg
methods:
  - {name: jpeg, ladder: {scheme.quality: [5, 10, 20, 35, 50, 70, 85]}}
  - {name: jpeg2000, ladder: {scheme.quality: [25, 27, 29, 32, 35, 38, 41]}}
  - {name: tuned-intra, ladder: {scheme.qp: [46, 42, 38, 34, 30, 26, 22]}}
