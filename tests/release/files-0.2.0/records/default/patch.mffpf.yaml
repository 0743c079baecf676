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
particles: 80
motion:
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.015
  angle_noise: 0.04
  momentum: 0.5
  stiffness: 1.0
  size_bias: 0.12
  upright: 0.03
  spin: 0.7
sampling:
  guided: true
  modes: 3
  least_apart: 0.12
  sharpness: 100.0
  target_pixels: 32
  reach: 4.0
  easy_frames: true
  sparse_learning: true
steady: true
fusion:
  rule: product
  alpha: 0.3
  adaptation: 0.4
  distant_below: 24.0
  degraded_below: 0.7
entropy:
  cells: true
  taylor: true
  plateau: 0.1
  anchor: 0.35
  learning_rate: 0.015
symmetry:
  threshold: 0.85
  symmetric_rate: 0.04
  plateless_rate: 0.025
  half_rate: 0.02
  own_axis: false
  try_halves: true
  protect_hidden_half: true
sift:
  dense: true
  flow: true
  vote: true
  interval: 15
  target_pixels: 48
  ratio: 0.7
  window: 12
  drop_below: 0.2
  admit_above: 0.4
  blend: 0.1
  mirror: true
  learning_rate: 0.015
  anchor: 0.35
growth:
  below: 0.7
  step: 5
  most: 30
correlation:
  enabled: true
  find_weight: 0.55
  fit_weight: 0.3
  learning_rate: 0.022
  interval: 4
surround:
  find_weight: 0.45
  fit_weight: 0.04
  silhouette: 0.09
  learning_rate: 0.02
  mask: true
plate:
  enabled: true
  interval: 6
  reader: auto
presence:
  relative: true
  occluded_below: 0.67
  lost_below: 0.44
  found_above: 0.65
  colour_credit: 0.5
search:
  tiles: 5
  growth: 0.25
  accept_above: 0.72
  glimpse: 0.3
  plate_patience: 25
  quorum: 4
memory: true
learned:
  enabled: false
  folder: ''
  interval: 5
  learning_rate: 0.15
