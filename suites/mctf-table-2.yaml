name: mctf-table-2
description: >-
  Motion-field inversion in MCTF, Table 2: three levels of 5/3 lifting at 1000 kbps,
  motion counted.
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
claims:
  - {sequence: coastguard_cif, method: mctf-jnt, value: 32.42}
  - {sequence: coastguard_cif, method: mctf-prv-uni, over: mctf-jnt, gain: 1.19}
  - {sequence: coastguard_cif, method: mctf-col, over: mctf-jnt, gain: 1.23}
  - {sequence: coastguard_cif, method: mctf-prv-bi, over: mctf-jnt, gain: 1.28}
  - {sequence: coastguard_cif, method: mctf-nn, over: mctf-jnt, gain: 1.37}
  - {sequence: coastguard_cif, method: mctf-spline, over: mctf-jnt, gain: 1.52}
  - {sequence: coastguard_cif, method: mctf-mesh, over: mctf-jnt, gain: 1.81}
  - {sequence: foreman_cif, method: mctf-jnt, value: 36.71}
  - {sequence: foreman_cif, method: mctf-prv-uni, over: mctf-jnt, gain: 0.73}
  - {sequence: foreman_cif, method: mctf-col, over: mctf-jnt, gain: 0.72}
  - {sequence: foreman_cif, method: mctf-prv-bi, over: mctf-jnt, gain: 0.78}
  - {sequence: foreman_cif, method: mctf-nn, over: mctf-jnt, gain: 0.84}
  - {sequence: foreman_cif, method: mctf-spline, over: mctf-jnt, gain: 1.03}
  - {sequence: foreman_cif, method: mctf-mesh, over: mctf-jnt, gain: 1.36}
  - {order: [mctf-mesh, mctf-spline, mctf-nn, mctf-prv-bi, mctf-jnt]}
