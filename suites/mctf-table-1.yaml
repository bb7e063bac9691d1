name: mctf-table-1
description: >-
  Motion-field inversion in MCTF, Table 1: one level of 5/3 lifting at 500 kbps,
  motion not counted.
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
claims:
  - {sequence: coastguard_cif, method: mctf-ind, value: 31.07}
  - {sequence: coastguard_cif, method: mctf-prv-uni, over: mctf-ind, gain: 0.03}
  - {sequence: coastguard_cif, method: mctf-col, over: mctf-ind, gain: 0.04}
  - {sequence: coastguard_cif, method: mctf-prv-bi, over: mctf-ind, gain: 0.04}
  - {sequence: coastguard_cif, method: mctf-nn, over: mctf-ind, gain: 0.07}
  - {sequence: coastguard_cif, method: mctf-spline, over: mctf-ind, gain: 0.13}
  - {sequence: coastguard_cif, method: mctf-mesh, over: mctf-ind, gain: 0.17}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-ind, value: 0.27}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-prv-uni, value: 0.24}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-col, value: 0.22}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-prv-bi, value: 0.2}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-nn, value: 0.08}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-spline, value: 0.04}
  - {sequence: coastguard_cif, metric: invertibility_error, method: mctf-mesh, value: 0, tolerance: 0.005}
  - {sequence: foreman_cif, method: mctf-ind, value: 34.33}
  - {sequence: foreman_cif, method: mctf-prv-uni, over: mctf-ind, gain: 0.03}
  - {sequence: foreman_cif, method: mctf-col, over: mctf-ind, gain: 0.05}
  - {sequence: foreman_cif, method: mctf-prv-bi, over: mctf-ind, gain: 0.06}
  - {sequence: foreman_cif, method: mctf-nn, over: mctf-ind, gain: 0.09}
  - {sequence: foreman_cif, method: mctf-spline, over: mctf-ind, gain: 0.12}
  - {sequence: foreman_cif, method: mctf-mesh, over: mctf-ind, gain: 0.14}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-ind, value: 0.61}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-prv-uni, value: 0.53}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-col, value: 0.5}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-prv-bi, value: 0.45}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-nn, value: 0.19}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-spline, value: 0.11}
  - {sequence: foreman_cif, metric: invertibility_error, method: mctf-mesh, value: 0, tolerance: 0.005}
  - {order: [mctf-mesh, mctf-spline, mctf-nn, mctf-ind]}
  - {metric: invertibility_error, order: [mctf-ind, mctf-prv-uni, mctf-col, mctf-prv-bi, mctf-nn]}
  - {metric: invertibility_error, order: [mctf-ind, mctf-nn, mctf-spline, mctf-mesh]}
