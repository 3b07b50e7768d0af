# Images a recorded echo: two periods at one sample a bin, with four targets on the grid.
# The recording is a simulation; recordings/on_grid.truth.json lists its targets.
version: 1
radar:
  carrier: 5.8 GHz
  bandwidth: 1 MHz
  m: 127
  n: 131
  waveform: {base: pulsone, k0: 0, l0: 0, transforms: [{gdaft: [29, 1, 57, 2]}]}
blocks:
  echo:  {type: file_source, path: recordings/on_grid.cf32}
  fold:  {type: periodizer}
  image: {type: cross_ambiguity, delays: [0, 99], dopplers: [-40, 40]}
  array: {type: image_sink, path: on_grid.npy}
  plot:  {type: image_sink, path: on_grid.png}
connections:
  - echo -> fold -> image -> array
  - image -> plot
