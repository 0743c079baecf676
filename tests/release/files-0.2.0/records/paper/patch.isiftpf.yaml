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
  target_pixels: 32
  reach: 4.0
  easy_frames: true
  sparse_learning: false
steady: false
sift:
  dense: false
  flow: false
  vote: false
  interval: 1
  target_pixels: 80
  ratio: 0.4
  window: 12
  drop_below: 0.2
  admit_above: 0.4
  blend: 0.1
  mirror: true
  learning_rate: 0.03
  anchor: 0.2
plate:
  enabled: true
  interval: 1
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
  mask: false
presence:
  relative: false
  occluded_below: 0.1
  lost_below: 0.01
  found_above: 0.01
  colour_credit: 0.5
