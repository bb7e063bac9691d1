# wavebench run random-access --sequence clips=FOLDER
name: random-access
description: Frames predicted from both sides, with an intra frame every 32.
sequences: [{set: clips}]
conditions: {delay: random-access, intra_period: 32}
anchor: x265
methods:
  - {name: tuned-random-access, ladder: {scheme.qp: [20, 25, 30, 35]}}
  - {name: x264, ladder: {scheme.crf: [22, 27, 32, 37]}}
  - {name: x265, ladder: {scheme.crf: [22, 27, 32, 37]}}
  - {name: svt-av1, ladder: {scheme.crf: [27, 39, 51, 63]}}
