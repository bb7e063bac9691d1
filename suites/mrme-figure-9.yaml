# The claim is that of the text. The rates and the five levels are this suite's choice.
name: mrme-figure-9
description: >-
  Yang, Lim, Kim and Ho, Figure 9: the block-tree coder against SPIHT on still pictures.
sequences: [boats_720x576, barbara_720x576]
planes: luma
rates: {bpp: [0.25, 0.5, 0.75, 1.0]}
anchor: spiht
methods:
  - {name: spiht, base: intra, transform.levels: 5}
  - {name: block-tree, base: intra, transform.levels: 5, entropy_coder: block-tree}
claims:
  - {order: [block-tree, spiht], source: Section 5.2}
