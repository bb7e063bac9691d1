# The figures of docs/loop.md. For other clips, add --sequence test=FOLDER.
name: open-stages
description: What it costs to run a plain estimator and predictor in the tuned codec.
sequences: [{set: test}]
rates: {bpp: [0.0625, 0.125, 0.25, 0.5]}
anchor: tuned-random-access
methods:
  - tuned-random-access
  - name: block-obmc
    base: tuned-random-access
    estimator: {name: block, block: 16, precision: 4}
    predictor: obmc
