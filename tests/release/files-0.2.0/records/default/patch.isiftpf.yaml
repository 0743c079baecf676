# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.2.0 for 'clips/patch.mp4', whose frames are 160x120.
format: 1
tracker: isiftpf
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
particles: 96
motion:
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.015
  angle_noise: 0.04
  momentum: 0.5
  stiffness: 1.0
  size_bias: 0.18
  upright: 0.03
  spin: 0.0
sampling:
  guided: true
  modes: 3
  least_apart: 0.25
  sharpness: 100.0
  target_pixels: 32
  reach: 4.0
  easy_frames: true
  sparse_learning: false
steady: true
sift:
  dense: true
  flow: true
  vote: true
  interval: 10
  target_pixels: 48
  ratio: 0.7
  window: 12
  drop_below: 0.2
  admit_above: 0.4
  blend: 0.1
  mirror: true
  learning_rate: 0.03
  anchor: 0.2
plate:
  enabled: true
  interval: 6
surround:
  find_weight: 0.45
  fit_weight: 0.06
  silhouette: 0.07
  learning_rate: 0.02
  mask: true
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.5
  found_above: 0.62
  colour_credit: 0.5
