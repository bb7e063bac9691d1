name: diamond
plugins: [diamond.py]
sequences: [demo]
planes: luma
rates: {bpp: [0.125, 0.25, 0.5, 1.0]}
anchor: full-search
methods:
  - {name: full-search, base: spatial-block}
  - {name: diamond, base: spatial-block, estimator: diamond}
