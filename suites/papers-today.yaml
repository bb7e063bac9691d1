# The table of docs/methods/tuned.md. Each method has the finest vectors and the sharpest
# interpolation that it offers, as the tuned codec has. No preset is used, since the neural filter
# was trained on the tuned codec's own prediction.
name: papers-today
description: The papers' motion methods in the tuned codec, as replacement and as challenger.
sequences:
  - {name: football60_sif, frames: 17}
  - foreman17_cif
  - {name: coastguard21_cif, frames: 17}
  - mother14_cif
planes: luma
anchor: tuned
methods:
  - {name: tuned, base: tuned-random-access, scheme.preset: null, ladder: &qp {scheme.qp: [17, 22, 27, 32]}}
  - name: spatial
    base: tuned
    estimator: {name: block, block: 16, precision: 4, interpolation: mpeg4}
    predictor: {name: obmc, interpolation: mpeg4}
    ladder: *qp
  - name: lbs
    base: tuned
    estimator: {name: lbs, block: 16, precision: 4, interpolation: mpeg4}
    predictor: &lbs {name: lbs, interpolation: mpeg4}
    ladder: *qp
  - name: rwmh
    base: tuned
    estimator: {name: rwmh, block: 16, precision: 4}
    predictor: &rwmh {name: rwmh, overlap: true}
    ladder: *qp
  - {name: odwt, base: tuned, estimator: {name: odwt, block: 16}, predictor: odwt, ladder: *qp}
  - {name: mrme, base: tuned, estimator: {name: mrme, block: 16}, predictor: subband, ladder: *qp}
  - name: rwtm
    base: tuned
    estimator: &mesh {name: mesh, block: 17}
    predictor: *lbs
    ladder: *qp
  - {name: with-lbs, base: tuned, challenger: *lbs, ladder: *qp}
  - {name: with-rwmh, base: tuned, challenger: *rwmh, ladder: *qp}
  - {name: with-odwt, base: tuned, challenger: odwt, ladder: *qp}
  - {name: with-mrme, base: tuned, challenger: subband, ladder: *qp}
  # RWTM's predictor is that of LBS, and differs only along a mesh. Compare these two.
  - {name: mesh, base: tuned, estimator: *mesh, predictor: {name: copy, interpolation: mpeg4}, ladder: *qp}
  - {name: mesh-with-rwtm, base: mesh, challenger: *lbs, ladder: *qp}
