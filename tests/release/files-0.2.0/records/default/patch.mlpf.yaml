# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.2.0 for 'clips/patch.mp4', whose frames are 160x120.
format: 1
tracker: mlpf
box:
- 20,40,36,30
seed: 0
start: 0
end: null
fps: null
both_ways: false
keep_apart: true
absent: []
names: []
output:
  video: false
  explain: false
  export: []
video:
  crf: 23
  speed: ultrafast
live:
  timeout: 10.0
  reconnect: 10.0
  tls: warn
  certificate: null
particles: 100
motion:
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.01
  angle_noise: 0.045
  momentum: 0.5
  stiffness: 1.0
  size_bias: 0.15
  upright: 0.05
  spin: 0.8
sampling:
  guided: true
  modes: 3
  least_apart: 0.25
  sharpness: 100.0
  target_pixels: 28
  reach: 3.4
  easy_frames: true
  sparse_learning: true
steady: true
layers:
  subordinates: 100
  radius: 0.1
  gate: 1.5
histogram:
  cells: true
  learning_rate: 0.02
  anchor: 0.2
surround:
  find_weight: 0.5
  fit_weight: 0.0
  silhouette: 0.07
  learning_rate: 0.02
  mask: true
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.42
  found_above: 0.65
  colour_credit: 0.5
