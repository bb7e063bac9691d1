# Each method as it ships, with the baseline of its paper. The quiet clips are the long ones, since
# with equal bits for every frame they take longest to recover from the first.
name: papers-verdict
description: Every method of the five papers on the papers' seven scenes, at four rates.
sequences:
  - {name: football_sif, frames: 60}
  - {name: garden_sif, frames: 32}
  - {name: coastguard_cif, frames: 64}
  - {name: foreman_cif, frames: 64}
  - {name: suzie_qcif, frames: 150}
  - {name: mother_daughter_qcif, frames: 150}
  - {name: hall_objects_qcif, frames: 150}
planes: luma
rates: {bpp: [0.125, 0.25, 0.5, 1.0]}
anchor: lbs
methods:
  - intra
  - {name: block-tree, base: intra, entropy_coder: block-tree}
  - spatial-obmc
  - spatial-mesh
  - dwt-block
  - lbs
  - lbs-half
  - lbs-inband
  - rwtm
  - rwtmmh
  - rwmh
  - rwmh-refined
  - rwmh-obmc
  - rwmh-obmc-qpel
  - rwmh-lt
  - odwt
  - mrme-classic
  - mrme
  - spiht3d
  - mctf-jnt
  - mctf-prv-uni
  - mctf-col
  - mctf-prv-bi
  - mctf-nn
  - {name: mctf-spline-plain, base: mctf-spline, inverter.robust: false}
  - mctf-mesh
