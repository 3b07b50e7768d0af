# Finds the targets in a recording whose latency is unknown: four between bins, and the leakage at zero range.
# The echo comes from gr-radar's target simulator. recordings/off_grid.truth.json lists what is in it.
version: 1
radar:
  carrier: 5.8 GHz
  bandwidth: 1 MHz
  m: 127
  n: 131
  waveform: {base: pulsone, k0: 0, l0: 0, transforms: [{gdaft: [29, 1, 57, 2]}]}
  pulse: rrc
  rolloff: 0.25
  oversample: 2
blocks:
  echo:   {type: file_source, path: recordings/off_grid.sigmf-data}
  match:  {type: matched_filter}
  sync:   {type: frame_sync}
  fold:   {type: periodizer}
  image:  {type: cross_ambiguity, delays: [0, 99], dopplers: [-40, 40]}
  detect: {type: detector, pfa: 1e-7}
  table:  {type: detection_sink, path: "-"}
  log:    {type: detection_sink, path: off_grid.jsonl}
  plot:   {type: image_sink, path: off_grid.png}
connections:
  - echo -> match -> sync -> fold -> image -> detect -> table
  - detect -> log
  - image -> plot
  - detect -> plot.detections
