# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.2.0 for 'clips/patch.mp4', whose frames are 160x120.
format: 1
tracker: mffpf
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
  least_apart: 0.12
  sharpness: 25.0
  target_pixels: 32
  reach: 4.0
  easy_frames: true
  sparse_learning: true
steady: false
fusion:
  rule: sum
  alpha: 0.5
  adaptation: 0.4
  distant_below: 24.0
  degraded_below: 0.7
entropy:
  cells: false
  taylor: false
  plateau: 0.5
  anchor: 0.0
  learning_rate: 0.03
symmetry:
  threshold: 0.2
  symmetric_rate: 0.04
  plateless_rate: 0.025
  half_rate: 0.02
  own_axis: false
  try_halves: false
  protect_hidden_half: false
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
  learning_rate: 0.015
  anchor: 0.35
growth:
  below: 0.75
  step: 10
  most: 260
correlation:
  enabled: false
  find_weight: 0.55
  fit_weight: 0.3
  learning_rate: 0.022
  interval: 4
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
  mask: false
plate:
  enabled: true
  interval: 1
  reader: auto
presence:
  relative: true
  occluded_below: 0.67
  lost_below: 0.44
  found_above: 0.65
  colour_credit: 0.0
search:
  tiles: 5
  growth: 0.0
  accept_above: 2.0
  glimpse: 2.0
  plate_patience: 25
  quorum: 4
memory: false
learned:
  enabled: false
  folder: ''
  interval: 5
  learning_rate: 0.15
