# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.2.0 for 'clips/patch.mp4', whose frames are 160x120.
format: 1
tracker: clepf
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
particles: 150
motion:
  position_noise: 0.15
  size_noise: 0.01
  aspect_noise: 0.005
  angle_noise: 0.0
  momentum: 1.0
  stiffness: 0.0
  size_bias: 0.0
  upright: 0.0
  spin: 0.0
sampling:
  guided: false
  modes: 3
  least_apart: 0.25
  sharpness: 25.0
  target_pixels: 36
  reach: 4.0
  easy_frames: true
  sparse_learning: false
steady: false
entropy:
  cells: false
  taylor: false
  plateau: 0.5
  anchor: 0.0
  learning_rate: 0.03
growth:
  below: 0.75
  step: 10
  most: 260
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
  mask: false
presence:
  relative: false
  occluded_below: 0.75
  lost_below: 0.001
  found_above: 0.001
  colour_credit: 0.5
