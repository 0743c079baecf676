# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.2.0 for 'clips/patch.mp4', whose frames are 160x120.
format: 1
tracker: hopf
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
particles: 400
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
  least_apart: 0.12
  sharpness: 2.0
  target_pixels: 64
  reach: 4.0
  easy_frames: true
  sparse_learning: false
steady: false
high_order:
  order: 3
  alpha: 0.75
  clusters: 4
  kept_weight: 0.3
subspace:
  centred: false
  side: 32
  rank: 2
  learning_rate: 0.03
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
  mask: false
presence:
  relative: false
  occluded_below: 1.0e-12
  lost_below: 1.0e-60
  found_above: 1.0e-60
  colour_credit: 0.5
