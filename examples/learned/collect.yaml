sequences: [{set: train}]
planes: luma
methods:
  - {name: tuned-low-delay, ladder: {scheme.qp: [18, 24, 30, 36]}}
