# Each gain is the mean over the table's seven rows. The ordering is that of the figures for motion
# alone: 31.89, 28.03 and 23.39 dB.
name: odwt-table-1
description: >-
  Sebe, Lamba and Lew (ICME 2002), Table 1: ODWT against LBS on seven predicted frames, with a
  vector-quantised residual. As section 2.2 says, vectors have the least absolute difference from
  the transmitted frame. Table 2 counts one search for the phase, so a block has one. The rate of
  0.28 bpp includes 0.14 for motion, so motion is counted.
sequences: [garden_sif, football_sif]
frames: 8
planes: luma
rates: {bpp: [0.28]}
anchor: lbs-vq
methods:
  - {name: odwt-vq, base: odwt-vq, scheme.open_loop_psnr: true}
  - {name: lbs-vq, base: lbs, entropy_coder: vq, scheme.open_loop_psnr: true}
  - {name: odwt, base: odwt, scheme.open_loop_psnr: true}
  - {name: lbs, base: lbs, scheme.open_loop_psnr: true}
  - {name: fs-bma, base: fs-bma, scheme.open_loop_psnr: true}
  - {name: odwt-vq-sad, base: odwt-vq, estimator.penalty: 0, scheme.open_loop_psnr: true}
  - {name: odwt-vq-phases, base: odwt-vq, estimator.band_phases: true}
  - {name: odwt-vq-sad-free, base: odwt-vq-sad, uncounted: motion}
  - {name: odwt-vq-free, base: odwt-vq, uncounted: motion}
  - {name: odwt-vq-phases-free, base: odwt-vq-phases, uncounted: motion}
  - {name: lbs-vq-free, base: lbs-vq, uncounted: motion}
claims:
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 1, value: 38.23, source: Table 1}
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 2, value: 37.01, source: Table 1}
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 3, value: 35.65, source: Table 1}
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 4, value: 34.89, source: Table 1}
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 5, value: 34.5, source: Table 1}
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 6, value: 33.81, source: Table 1}
  - {sequence: garden_sif, method: odwt-vq-sad, frame: 7, value: 32.86, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 1, value: 36.14, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 2, value: 35.89, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 3, value: 35.52, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 4, value: 34.71, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 5, value: 34.12, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 6, value: 33.51, source: Table 1}
  - {sequence: garden_sif, method: lbs-vq, frame: 7, value: 33.09, source: Table 1}
  - sequence: garden_sif
    method: odwt-vq-sad
    over: lbs-vq
    gain: 0.57
    start: 1
    source: Table 1
    readings: &others
      motion not counted: {odwt-vq-sad: odwt-vq-sad-free, lbs-vq: lbs-vq-free}
      priced vectors: {odwt-vq-sad: odwt-vq}
      priced, with a phase for each band: {odwt-vq-sad: odwt-vq-phases}
      priced, motion not counted: {odwt-vq-sad: odwt-vq-free, lbs-vq: lbs-vq-free}
      priced, a phase for each band, motion not counted:
        {odwt-vq-sad: odwt-vq-phases-free, lbs-vq: lbs-vq-free}
      priced, with SPIHT: {odwt-vq-sad: odwt, lbs-vq: lbs}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 1, value: 35.33, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 2, value: 35.12, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 3, value: 34.83, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 4, value: 34.26, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 5, value: 33.85, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 6, value: 32.93, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, frame: 7, value: 32.43, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 1, value: 35.13, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 2, value: 35.03, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 3, value: 34.53, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 4, value: 33.81, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 5, value: 32.97, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 6, value: 32.65, source: Table 1}
  - {sequence: football_sif, method: lbs-vq, frame: 7, value: 31.83, source: Table 1}
  - {sequence: football_sif, method: odwt-vq-sad, over: lbs-vq, gain: 0.4, start: 1,
     source: Table 1, readings: *others}
  - order: [lbs-vq, odwt-vq-sad, fs-bma]
    metric: prediction_psnr
    source: Section 3
    readings: &predictions
      from original frames: {prediction_psnr: open_loop_prediction_psnr}
      priced vectors: {odwt-vq-sad: odwt-vq}
