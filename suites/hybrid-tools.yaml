name: hybrid-tools
description: The best method of the papers, with each tuned tool that its loop can take.
sequences: [football60_sif, foreman17_cif, coastguard21_cif, mother14_cif]
planes: luma
rates: {bpp: [0.125, 0.25, 0.5, 1.0]}
anchor: rwmh-obmc-qpel
methods:
  - rwmh-obmc-qpel
  - {name: constant-quality, base: rwmh-obmc-qpel, scheme.rate_control: constant-quality}
  - {name: loop-filter, base: rwmh-obmc-qpel, scheme.loop_filter: true}
  - {name: context-coder, base: rwmh-obmc-qpel, entropy_coder: context}
  - {name: quadtree, base: rwmh-obmc-qpel, estimator: quadtree, predictor: smooth}
