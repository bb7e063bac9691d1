# The figure leaves only the refinements out of the rate. This suite leaves out the all-phase
# vectors too, which cost every method about the same. The claims are those of the text.
name: cui-figure-5-3
description: >-
  Cui's dissertation (2003), Figure 5.3: each further scale of refined vectors raises PSNR,
  motion not counted.
sequences:
  - {name: susie_sif, frames: 70, rates: {bpp: [0.12]}}
planes: luma
uncounted: [motion]
anchor: 0-scales
methods:
  - {name: 0-scales, base: rwmh-refined, estimator.scales: 0}
  - {name: 1-scale, base: rwmh-refined, estimator.scales: 1}
  - {name: 2-scales, base: rwmh-refined, estimator.scales: 2}
  - {name: 3-scales, base: rwmh-refined, estimator.scales: 3}
claims:
  - {order: [1-scale, 0-scales], source: Section 5.3}
  - {order: [2-scales, 1-scale], source: Section 5.3}
  - {order: [3-scales, 2-scales], source: Section 5.3}
