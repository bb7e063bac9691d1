name: tuned-ablation
description: The random-access codec with each of its tools switched off in turn, and those of other presets on.
sequences: [football60_sif, foreman17_cif, coastguard21_cif, mother14_cif]
planes: luma
rates: {bpp: [0.0625, 0.125, 0.25, 0.5]}
anchor: all-tools
methods:
  - {name: all-tools, base: tuned-random-access}
  - {name: no-cascade, base: all-tools, scheme.cascade: false}
  - {name: no-regions, base: all-tools, rate_control.regions: false}
  - {name: hasty-draft, base: all-tools, rate_control.hasty: true}
  - {name: thorough-search, base: all-tools, estimator.passes: 3}
  - {name: no-future-frames, base: tuned-low-delay, loop_filter: [neural, wiener],
     rate_control: {name: cascade, regions: true}}
  - {name: two-references, base: all-tools, scheme.references: 2}
  - {name: no-bi-prediction, base: all-tools, scheme.bi: false}
  - {name: no-intra-blocks, base: all-tools, scheme.intra: false}
  - {name: no-loop-filter, base: all-tools, scheme.loop_filter: false}
  - {name: no-neural-filter, base: all-tools, loop_filter: wiener}
  - {name: no-deep-model, base: all-tools, entropy_coder.model: large}
  - {name: small-context-model, base: all-tools, entropy_coder.model: small}
  - {name: no-motion-network, base: all-tools, estimator.odds: adaptive}
  - {name: one-lane, base: all-tools, scheme.lanes: 1}
  - {name: with-pruning, base: all-tools, estimator.prune: true}
  - {name: with-skipping, base: all-tools, entropy_coder.skip: true}
  - {name: with-flow, base: all-tools, predictor.flow: true}
  - {name: deep-everywhere, base: all-tools, entropy_coder.model: deep}
  - {name: filter-twice, base: all-tools, loop_filter.twice: true}
  - {name: no-prefilter, base: all-tools, scheme.prefilter: false}
  - {name: no-small-blocks, base: all-tools, estimator.block: 32}
  - {name: whole-pixels, base: all-tools, estimator.precision: 1}
  - {name: no-merge, base: all-tools, estimator.merge: false}
  - {name: search-blind-to-overlap, base: all-tools, estimator.passes: 0}
  - {name: no-overlap, base: all-tools, predictor.overlap: 0}
  - {name: no-trellis, base: all-tools, entropy_coder.trellis: false}
  - {name: no-prediction-context, base: all-tools, entropy_coder.side: false}
  - {name: no-memory, base: all-tools, entropy_coder.memory: false}
  - {name: spiht, base: all-tools, entropy_coder: spiht}
