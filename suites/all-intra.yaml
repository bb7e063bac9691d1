# wavebench run all-intra --sequence clips=FOLDER
name: all-intra
description: Every frame coded on its own.
sequences: [{set: clips}]
conditions: {delay: intra}
anchor: x265
methods:
  - {name: tuned-intra, ladder: {scheme.qp: [22, 27, 32, 37]}}
  # x264 and x265 code an intra frame 3 below the QP that they are given.
  - {name: x264, ladder: {scheme.qp: [25, 30, 35, 40]}}
  - {name: x265, ladder: {scheme.qp: [25, 30, 35, 40]}}
  - {name: svt-av1, ladder: {scheme.qp: [15, 25, 35, 45]}}
