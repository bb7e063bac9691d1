# The paper gives 0.14 bpp for motion and up to 0.28 bpp in all. It does not say whether it
# predicts from decoded frames or counts the first one; this suite does both. Each gain is the
# mean over the table's seven rows. The orderings ask the same with SPIHT, and of prediction from
# original frames.
name: odwt-table-1
description: >-
  Sebe, Lamba and Lew (ICME 2002), Table 1: ODWT against LBS on seven predicted frames, with a
  vector-quantised residual.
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
claims:
  - {sequence: garden_sif, method: odwt-vq, frame: 1, value: 38.23}
  - {sequence: garden_sif, method: odwt-vq, frame: 2, value: 37.01}
  - {sequence: garden_sif, method: odwt-vq, frame: 3, value: 35.65}
  - {sequence: garden_sif, method: odwt-vq, frame: 4, value: 34.89}
  - {sequence: garden_sif, method: odwt-vq, frame: 5, value: 34.5}
  - {sequence: garden_sif, method: odwt-vq, frame: 6, value: 33.81}
  - {sequence: garden_sif, method: odwt-vq, frame: 7, value: 32.86}
  - {sequence: garden_sif, method: lbs-vq, frame: 1, value: 36.14}
  - {sequence: garden_sif, method: lbs-vq, frame: 2, value: 35.89}
  - {sequence: garden_sif, method: lbs-vq, frame: 3, value: 35.52}
  - {sequence: garden_sif, method: lbs-vq, frame: 4, value: 34.71}
  - {sequence: garden_sif, method: lbs-vq, frame: 5, value: 34.12}
  - {sequence: garden_sif, method: lbs-vq, frame: 6, value: 33.51}
  - {sequence: garden_sif, method: lbs-vq, frame: 7, value: 33.09}
  - {sequence: garden_sif, method: odwt-vq, over: lbs-vq, gain: 0.57}
  - {sequence: football_sif, method: odwt-vq, frame: 1, value: 35.33}
  - {sequence: football_sif, method: odwt-vq, frame: 2, value: 35.12}
  - {sequence: football_sif, method: odwt-vq, frame: 3, value: 34.83}
  - {sequence: football_sif, method: odwt-vq, frame: 4, value: 34.26}
  - {sequence: football_sif, method: odwt-vq, frame: 5, value: 33.85}
  - {sequence: football_sif, method: odwt-vq, frame: 6, value: 32.93}
  - {sequence: football_sif, method: odwt-vq, frame: 7, value: 32.43}
  - {sequence: football_sif, method: lbs-vq, frame: 1, value: 35.13}
  - {sequence: football_sif, method: lbs-vq, frame: 2, value: 35.03}
  - {sequence: football_sif, method: lbs-vq, frame: 3, value: 34.53}
  - {sequence: football_sif, method: lbs-vq, frame: 4, value: 33.81}
  - {sequence: football_sif, method: lbs-vq, frame: 5, value: 32.97}
  - {sequence: football_sif, method: lbs-vq, frame: 6, value: 32.65}
  - {sequence: football_sif, method: lbs-vq, frame: 7, value: 31.83}
  - {sequence: football_sif, method: odwt-vq, over: lbs-vq, gain: 0.4}
  - {order: [odwt, lbs]}
  - {order: [odwt, lbs], metric: open_loop_prediction_psnr}
  - {order: [odwt, fs-bma], metric: open_loop_prediction_psnr}
