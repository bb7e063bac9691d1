name: mctf-table-1
description: >-
  Motion-field inversion in MCTF, Table 1: one level of 5/3 lifting at 500 kbps, motion not counted.
  The paper names no excerpt and no prior in its search, so the clips are whole and there is none.
  Its spline is the plain fit of section 3.2.
sequences:
  - {name: coastguard_cif, fps: 30}
  - {name: foreman_cif, fps: 30}
planes: all
rates: {kbps: [500]}
uncounted: [motion]
anchor: mctf-ind
methods:
  - {name: mctf-ind, base: mctf-ind, scheme.levels: 1}
  - {name: mctf-prv-uni, base: mctf-prv-uni, scheme.levels: 1}
  - {name: mctf-col, base: mctf-col, scheme.levels: 1}
  - {name: mctf-prv-bi, base: mctf-prv-bi, scheme.levels: 1}
  - {name: mctf-nn, base: mctf-nn, scheme.levels: 1}
  - {name: mctf-spline, base: mctf-spline, scheme.levels: 1}
  - {name: mctf-mesh, base: mctf-mesh, scheme.levels: 1}
  - {name: mctf-spline-plain, base: mctf-spline, scheme.levels: 1, inverter.robust: false}
  - {name: smooth-ind, base: mctf-ind, scheme.levels: 1, estimator: smooth-block}
  - {name: smooth-prv-uni, base: mctf-prv-uni, scheme.levels: 1, estimator: smooth-block}
  - {name: smooth-col, base: mctf-col, scheme.levels: 1, estimator: smooth-block}
  - {name: smooth-prv-bi, base: mctf-prv-bi, scheme.levels: 1, estimator: smooth-block}
  - {name: smooth-nn, base: mctf-nn, scheme.levels: 1, estimator: smooth-block}
  - {name: smooth-spline, base: mctf-spline-plain, estimator: smooth-block}
claims:
  - sequence: coastguard_cif
    method: mctf-ind
    value: 31.07
    source: Table 1
    readings: &others
      a smoothness prior: &smooth
        mctf-ind: smooth-ind
        mctf-prv-uni: smooth-prv-uni
        mctf-col: smooth-col
        mctf-prv-bi: smooth-prv-bi
        mctf-nn: smooth-nn
        mctf-spline-plain: smooth-spline
      the robust spline: {mctf-spline-plain: mctf-spline}
  - sequence: coastguard_cif
    method: mctf-prv-uni
    over: mctf-ind
    gain: 0.03
    source: Table 1
    readings: &derived
      a smoothness prior: *smooth
      "test: the prediction alone": {psnr_y: open_loop_prediction_psnr}
  - {sequence: coastguard_cif, method: mctf-col, over: mctf-ind, gain: 0.04,
     source: Table 1, readings: *derived}
  - {sequence: coastguard_cif, method: mctf-prv-bi, over: mctf-ind, gain: 0.04,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, method: mctf-nn, over: mctf-ind, gain: 0.07,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, method: mctf-spline-plain, over: mctf-ind, gain: 0.13,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, method: mctf-mesh, over: mctf-ind, gain: 0.17,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-ind, value: 0.27,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-prv-uni, value: 0.24,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-col, value: 0.22,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-prv-bi, value: 0.2,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-nn, value: 0.08,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-spline-plain, value: 0.04,
     source: Table 1, readings: *others}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-mesh, value: 0, tolerance: 0.005,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, method: mctf-ind, value: 34.33, source: Table 1, readings: *others}
  - {sequence: foreman_cif, method: mctf-prv-uni, over: mctf-ind, gain: 0.03,
     source: Table 1, readings: *derived}
  - {sequence: foreman_cif, method: mctf-col, over: mctf-ind, gain: 0.05,
     source: Table 1, readings: *derived}
  - {sequence: foreman_cif, method: mctf-prv-bi, over: mctf-ind, gain: 0.06,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, method: mctf-nn, over: mctf-ind, gain: 0.09,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, method: mctf-spline-plain, over: mctf-ind, gain: 0.12,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, method: mctf-mesh, over: mctf-ind, gain: 0.14,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-ind, value: 0.61,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-prv-uni, value: 0.53,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-col, value: 0.5,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-prv-bi, value: 0.45,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-nn, value: 0.19,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-spline-plain, value: 0.11,
     source: Table 1, readings: *others}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-mesh, value: 0, tolerance: 0.005,
     source: Table 1, readings: *others}
  - {order: [mctf-mesh, mctf-spline-plain, mctf-nn, mctf-ind], source: Table 1, readings: *others}
  - metric: invertibility_error
    order: [mctf-ind, mctf-prv-uni, mctf-col, mctf-prv-bi, mctf-nn]
    source: Table 1
    readings: &norms
      a smoothness prior: *smooth
      the robust spline: {mctf-spline-plain: mctf-spline}
      squared error: {invertibility_error: invertibility_mse}
  - {metric: invertibility_error, order: [mctf-ind, mctf-nn, mctf-spline-plain, mctf-mesh],
     source: Table 1, readings: *norms}
