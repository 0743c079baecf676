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
  position_noise: 0.3
  size_noise: 0.0
  aspect_noise: 0.0
  angle_noise: 0.0
  momentum: 0.0
  stiffness: 0.0
  size_bias: 0.0
  upright: 0.0
  spin: 0.0
sampling:
  guided: false
  modes: 3
  least_apart: 0.25
  sharpness: 25.0
  target_pixels: 28
  reach: 3.4
  easy_frames: true
  sparse_learning: true
steady: false
layers:
  subordinates: 100
  radius: 3.0
  gate: 1.5
histogram:
  cells: false
  learning_rate: 1.0
  anchor: 0.0
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
  mask: false
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.42
  found_above: 0.65
  colour_credit: 0.0
