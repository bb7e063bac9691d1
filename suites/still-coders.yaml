name: still-coders
description: Every entropy coder on three stills, with six levels of the 9/7 DWT.
sequences: [lena, barbara_720x576, boats_720x576]
planes: luma
uncounted: [header]
rates: {bpp: [0.1, 0.25, 0.5, 1.0]}
anchor: spiht
methods:
  - {name: spiht, base: intra, transform.levels: 6}
  - {name: spiht-raw, base: spiht, entropy_coder.arithmetic: false}
  - {name: block-tree, base: spiht, entropy_coder: block-tree}
  - {name: vq, base: spiht, entropy_coder: vq}
  - {name: jpeg2000, base: spiht, entropy_coder: jpeg2000}
  - {name: context, base: spiht, entropy_coder: context}
