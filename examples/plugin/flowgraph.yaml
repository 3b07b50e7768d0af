# A target under another radar's pulses, which are 45 dB above the noise.
#   go build && flowrun run flowgraph.yaml --plugin ./blanker
# Add --set blank.threshold=100 to see the target drown without the blanker.
version: 1
plugins: [blanker]
radar: {carrier: 5.8 GHz, bandwidth: 1 MHz, m: 127, n: 131}
blocks:
  tx:     {type: pulsone_source, frames: 4}
  spread: {type: gdaft, matrix: [29, 1, 57, 2]}
  world:
    type: scene
    seed: 1
    targets: [{range: 3 km, velocity: -14 m/s, snr_db: 22}]
  jam:    {type: interference, every: 1.3 ms, width: 10 us, level: 45 dB}
  blank:  {type: blanker}
  image:  {type: cross_ambiguity, delays: [0, 99], dopplers: [-40, 40]}
  detect: {type: detector, pfa: 1e-8}
  table:  {type: detection_sink, path: "-"}
connections:
  - tx -> spread -> world -> jam -> blank -> image -> detect -> table
