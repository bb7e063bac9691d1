# The dissertation's RWMH sends a refined vector for each phase, so its figures are claims on
# rwmh-refined. Plain rwmh runs beside it.
name: cui-table-6-3
description: >-
  Cui's dissertation (2003), Table 6.3: RWMH with overlapped blocks and quarter-pel vectors.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: rwmh-refined
methods:
  - rwmh-refined
  - rwmh-obmc
  - rwmh-obmc-qpel
  - rwmh
claims:
  - {sequence: football_sif, method: rwmh-refined, value: 28.6}
  - {sequence: football_sif, method: rwmh-obmc, value: 29.2}
  - {sequence: football_sif, method: rwmh-obmc-qpel, value: 29.9}
  - {sequence: football_sif, method: rwmh-obmc, over: rwmh-refined, gain: 0.6}
  - {sequence: football_sif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 0.7}
  - {sequence: susie_sif, method: rwmh-refined, value: 37.8}
  - {sequence: susie_sif, method: rwmh-obmc, value: 38.9}
  - {sequence: susie_sif, method: rwmh-obmc-qpel, value: 39.8}
  - {sequence: susie_sif, method: rwmh-obmc, over: rwmh-refined, gain: 1.1}
  - {sequence: susie_sif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 0.9}
  - {sequence: mother_daughter_cif, method: rwmh-refined, value: 41.2}
  - {sequence: mother_daughter_cif, method: rwmh-obmc, value: 42.3}
  - {sequence: mother_daughter_cif, method: rwmh-obmc-qpel, value: 43.9}
  - {sequence: mother_daughter_cif, method: rwmh-obmc, over: rwmh-refined, gain: 1.1}
  - {sequence: mother_daughter_cif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 1.6}
  - {sequence: coastguard_cif, method: rwmh-refined, value: 29.5}
  - {sequence: coastguard_cif, method: rwmh-obmc, value: 30.1}
  - {sequence: coastguard_cif, method: rwmh-obmc-qpel, value: 31.1}
  - {sequence: coastguard_cif, method: rwmh-obmc, over: rwmh-refined, gain: 0.6}
  - {sequence: coastguard_cif, method: rwmh-obmc-qpel, over: rwmh-obmc, gain: 1.0}
  - {order: [rwmh-obmc-qpel, rwmh-obmc, rwmh]}
