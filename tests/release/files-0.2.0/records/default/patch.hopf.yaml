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
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.007
  angle_noise: 0.04
  momentum: 0.7
  stiffness: 1.0
  size_bias: 0.15
  upright: 0.03
  spin: 0.0
sampling:
  guided: true
  modes: 3
  least_apart: 0.12
  sharpness: 100.0
  target_pixels: 24
  reach: 4.0
  easy_frames: true
  sparse_learning: false
steady: true
high_order:
  order: 3
  alpha: 0.75
  clusters: 4
  kept_weight: 0.3
subspace:
  centred: true
  side: 12
  rank: 2
  learning_rate: 0.03
surround:
  find_weight: 0.5
  fit_weight: 0.04
  silhouette: 0.07
  learning_rate: 0.02
  mask: true
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.5
  found_above: 0.62
  colour_credit: 0.5
