# wavebench run low-delay --sequence clips=FOLDER
name: low-delay
description: Frames predicted from earlier ones only, after one intra frame.
sequences: [{set: clips}]
conditions: {delay: low, intra_period: 0}
anchor: x265
methods:
  - {name: tuned-low-delay, ladder: {scheme.qp: [20, 25, 30, 35]}}
  - {name: x264, ladder: {scheme.crf: [22, 27, 32, 37]}}
  - {name: x265, ladder: {scheme.crf: [22, 27, 32, 37]}}
  - {name: svt-av1, ladder: {scheme.crf: [27, 39, 51, 63]}}
