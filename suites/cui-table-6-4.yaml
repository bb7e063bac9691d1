name: cui-table-6-4
description: >-
  Cui's dissertation (2003), Table 6.4: RWMH with three reference frames. Its RWMH is
  rwmh-refined, as section 5.3 says that chapter VI sends a vector for each phase. Section 6.3
  gives RWMH-LT three times its motion, so that is refined too.
sequences:
  - {name: football_sif, frames: 100, rates: {bpp: [0.5]}}
  - {name: susie_sif, frames: 70, rates: {bpp: [0.25]}}
  - {name: mother_daughter_cif, frames: 300, rates: {bpp: [0.25]}}
  - {name: coastguard_cif, frames: 300, rates: {bpp: [0.25]}}
planes: luma
anchor: rwmh-refined
methods:
  - rwmh-refined
  - {name: rwmh-refined-lt, base: rwmh-refined, scheme.references: 3}
  - rwmh-lt
  - rwmh
  - {name: rwmh-refined-free, base: rwmh-refined, uncounted: motion}
  - {name: rwmh-refined-lt-free, base: rwmh-refined-lt, uncounted: motion}
claims:
  - {sequence: football_sif, method: rwmh-refined, value: 28.6, source: Table 6.4}
  - {sequence: football_sif, method: rwmh-refined-lt, value: 29.1, source: Table 6.4}
  - sequence: football_sif
    method: rwmh-refined-lt
    over: rwmh-refined
    gain: 0.5
    source: Table 6.4
    readings: &others
      neither is refined: {rwmh-refined-lt: rwmh-lt, rwmh-refined: rwmh}
      "test: motion not counted":
        {rwmh-refined-lt: rwmh-refined-lt-free, rwmh-refined: rwmh-refined-free}
  - {sequence: susie_sif, method: rwmh-refined, value: 37.8, source: Table 6.4}
  - {sequence: susie_sif, method: rwmh-refined-lt, value: 38.7, source: Table 6.4}
  - {sequence: susie_sif, method: rwmh-refined-lt, over: rwmh-refined, gain: 0.9,
     source: Table 6.4, readings: *others}
  - {sequence: mother_daughter_cif, method: rwmh-refined, value: 41.2, source: Table 6.4}
  - {sequence: mother_daughter_cif, method: rwmh-refined-lt, value: 42.8, source: Table 6.4}
  - {sequence: mother_daughter_cif, method: rwmh-refined-lt, over: rwmh-refined, gain: 1.6,
     source: Table 6.4, readings: *others}
  - {sequence: coastguard_cif, method: rwmh-refined, value: 29.5, source: Table 6.4}
  - {sequence: coastguard_cif, method: rwmh-refined-lt, value: 30.1, source: Table 6.4}
  - {sequence: coastguard_cif, method: rwmh-refined-lt, over: rwmh-refined, gain: 0.6,
     source: Table 6.4, readings: *others}
