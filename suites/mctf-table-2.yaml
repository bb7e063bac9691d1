name: mctf-table-2
description: >-
  Motion-field inversion in MCTF, Table 2: three levels of 5/3 lifting at 1000 kbps, motion counted.
  The paper names no excerpt and no prior in its search, so the clips are whole and there is none.
  Its spline is the plain fit of section 3.2.
sequences:
  - {name: coastguard_cif, fps: 30}
  - {name: foreman_cif, fps: 30}
planes: all
rates: {kbps: [1000]}
anchor: mctf-jnt
methods:
  - {name: mctf-jnt, base: mctf-jnt, scheme.levels: 3}
  - {name: mctf-prv-uni, base: mctf-prv-uni, scheme.levels: 3}
  - {name: mctf-col, base: mctf-col, scheme.levels: 3}
  - {name: mctf-prv-bi, base: mctf-prv-bi, scheme.levels: 3}
  - {name: mctf-nn, base: mctf-nn, scheme.levels: 3}
  - {name: mctf-spline, base: mctf-spline, scheme.levels: 3}
  - {name: mctf-mesh, base: mctf-mesh, scheme.levels: 3}
  - {name: mctf-spline-plain, base: mctf-spline, scheme.levels: 3, inverter.robust: false}
  - {name: smooth-jnt, base: mctf-jnt, scheme.levels: 3, estimator: smooth-block}
  - {name: smooth-prv-uni, base: mctf-prv-uni, scheme.levels: 3, estimator: smooth-block}
  - {name: smooth-col, base: mctf-col, scheme.levels: 3, estimator: smooth-block}
  - {name: smooth-prv-bi, base: mctf-prv-bi, scheme.levels: 3, estimator: smooth-block}
  - {name: smooth-nn, base: mctf-nn, scheme.levels: 3, estimator: smooth-block}
  - {name: smooth-spline, base: mctf-spline-plain, estimator: smooth-block}
  - {name: mctf-ind, base: mctf-ind, scheme.levels: 3}
  - {name: mctf-jnt-free, base: mctf-jnt, scheme.levels: 3, uncounted: motion}
  - {name: mctf-nn-free, base: mctf-nn, scheme.levels: 3, uncounted: motion}
claims:
  - sequence: coastguard_cif
    method: mctf-jnt
    value: 32.42
    source: Table 2
    readings: &others
      a smoothness prior: &smooth
        mctf-jnt: smooth-jnt
        mctf-prv-uni: smooth-prv-uni
        mctf-col: smooth-col
        mctf-prv-bi: smooth-prv-bi
        mctf-nn: smooth-nn
        mctf-spline-plain: smooth-spline
      the robust spline: {mctf-spline-plain: mctf-spline}
  - {sequence: coastguard_cif, method: mctf-prv-uni, over: mctf-jnt, gain: 1.19,
     source: Table 2, readings: *others}
  - {sequence: coastguard_cif, method: mctf-col, over: mctf-jnt, gain: 1.23,
     source: Table 2, readings: *others}
  - {sequence: coastguard_cif, method: mctf-prv-bi, over: mctf-jnt, gain: 1.28,
     source: Table 2, readings: *others}
  - sequence: coastguard_cif
    method: mctf-nn
    over: mctf-jnt
    gain: 1.37
    source: Table 2
    readings: &tests
      a smoothness prior: *smooth
      "test: the second field coded on its own": {mctf-jnt: mctf-ind}
      "test: motion not counted": {mctf-jnt: mctf-jnt-free, mctf-nn: mctf-nn-free}
  - {sequence: coastguard_cif, method: mctf-spline-plain, over: mctf-jnt, gain: 1.52,
     source: Table 2, readings: *others}
  - {sequence: coastguard_cif, method: mctf-mesh, over: mctf-jnt, gain: 1.81,
     source: Table 2, readings: *others}
  - {sequence: foreman_cif, method: mctf-jnt, value: 36.71, source: Table 2, readings: *others}
  - {sequence: foreman_cif, method: mctf-prv-uni, over: mctf-jnt, gain: 0.73,
     source: Table 2, readings: *others}
  - {sequence: foreman_cif, method: mctf-col, over: mctf-jnt, gain: 0.72,
     source: Table 2, readings: *others}
  - {sequence: foreman_cif, method: mctf-prv-bi, over: mctf-jnt, gain: 0.78,
     source: Table 2, readings: *others}
  - {sequence: foreman_cif, method: mctf-nn, over: mctf-jnt, gain: 0.84,
     source: Table 2, readings: *tests}
  - {sequence: foreman_cif, method: mctf-spline-plain, over: mctf-jnt, gain: 1.03,
     source: Table 2, readings: *others}
  - {sequence: foreman_cif, method: mctf-mesh, over: mctf-jnt, gain: 1.36,
     source: Table 2, readings: *others}
  - {order: [mctf-mesh, mctf-spline-plain, mctf-nn, mctf-prv-bi, mctf-jnt],
     source: Table 2, readings: *others}
