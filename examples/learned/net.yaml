sequences: [{set: test}]
rates: {bpp: [0.0625, 0.125, 0.25, 0.5]}
anchor: tuned-low-delay
methods:
  - tuned-low-delay
  - name: net
    base: tuned-low-delay
    loop_filter: [{name: onnx, model: net.onnx, planes: luma, adapt: true}, wiener]
