# The paper does not say how many frames it codes. This asks whether an excerpt comes nearer.
name: mctf-frames
description: The baselines of mctf-table-1 and mctf-table-2 on the first 96 frames, with two inverses.
sequences: [{name: coastguard_cif, fps: 30}, {name: foreman_cif, fps: 30}]
frames: 96
planes: all
rates: {kbps: [1000]}
anchor: mctf-jnt
methods:
  - &table-1 {name: mctf-ind, base: mctf-ind, scheme.levels: 1, rates: {kbps: 500}, uncounted: motion}
  - {<<: *table-1, name: mctf-nn-1, base: mctf-nn}
  - {<<: *table-1, name: mctf-mesh-1, base: mctf-mesh}
  - mctf-jnt
  - mctf-nn
  - mctf-mesh
