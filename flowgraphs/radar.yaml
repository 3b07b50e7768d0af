# A whole simulated radar, to start your own from.
# "flowrun describe TYPE" explains any block.
version: 1
vars: {frames: 10}                 # flowrun run radar.yaml --set frames=100
radar: {carrier: 5.8 GHz, bandwidth: 1 MHz, m: 127, n: 131}
blocks:
  tx:     {type: pulsone_source, frames: "${frames}"}
  spread: {type: gdaft, matrix: [29, 1, 57, 2]}   # flattens the envelope
  shape:  {type: pulse_shaper, pulse: rrc, rolloff: 0.25, oversample: 2}
  world:
    type: scene
    seed: 1
    targets:
      - {range: 3.1 km, velocity: -12 m/s, snr_db: 30}
      - {range: 9.4 km, velocity: 110 km/h, snr_db: 24}
  match:  {type: matched_filter}
  fold:   {type: periodizer}
  image:  {type: cross_ambiguity, delays: [0, 99], dopplers: [-40, 40]}
  detect: {type: detector, pfa: 1e-6}
  plot:   {type: image_sink, path: image.png}
  table:  {type: detection_sink, path: "-"}
connections:
  - tx -> spread -> shape -> world -> match -> fold -> image -> detect -> table
  - image -> plot
  - detect -> plot.detections
