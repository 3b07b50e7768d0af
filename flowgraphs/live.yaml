# Aircraft circling a simulated radar, in real time and without end.
# Open the address that it prints; Ctrl-C stops it.
version: 1
description: Circling aircraft, detected and tracked, live in a browser.

vars:
  listen: 127.0.0.1:8075

radar: {carrier: 1.3 GHz, bandwidth: 1 MHz, m: 127, n: 131}

blocks:
  tx:     {type: pulsone_source}
  spread: {type: gdaft, matrix: [29, 1, 57, 2]}
  clock:  {type: throttle}
  shape:  {type: pulse_shaper, pulse: rrc, rolloff: 0.25, oversample: 2}
  world:
    type: scene
    seed: 1
    targets:                       # orbit is the time that one circle takes
      - {range: 3.5 km,  velocity: 190 m/s,  orbit: 50 s, snr_db: 38}
      - {range: 7 km,    velocity: -230 m/s, orbit: 70 s, snr_db: 30}
      - {range: 9.5 km,  velocity: 110 m/s,  orbit: 30 s, snr_db: 26, swerling: 4}
      - {range: 12.5 km, velocity: -160 m/s, orbit: 45 s, snr_db: 21}
      - {range: 1.2 km,  velocity: 45 m/s,   orbit: 20 s, snr_db: 24}
  match:  {type: matched_filter}
  fold:   {type: periodizer}
  image:  {type: cross_ambiguity, delays: [0, 99], dopplers: [-40, 40]}
  detect: {type: detector, pfa: 1e-6}
  track:  {type: tracker, acceleration: 60, coast: 30}
  view:   {type: viewer, listen: "${listen}", title: Circling aircraft (simulated), trail: 20 s}

connections:
  - tx -> spread -> clock -> shape -> world -> match -> fold -> image -> detect -> track
  - image -> view
  - detect -> view.detections
  - track -> view.tracks
