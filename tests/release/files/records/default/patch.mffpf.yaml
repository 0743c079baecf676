# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.1.0 for 'clips/patch.mp4'.
format: 1
tracker: mffpf
box:
- 20,40,36,30
seed: 0
start: 0
end: null
fps: null
output:
  video: false
  explain: false
  export: []
video:
  crf: 23
  speed: ultrafast
live:
  timeout: 10.0
particles: 80
motion:
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.015
  angle_noise: 0.03
  momentum: 0.5
  stiffness: 1.0
  size_bias: 0.15
  upright: 0.03
  spin: 0.7
sampling:
  guided: true
  rounds: 2
  sharpness: 60.0
  target_pixels: 32
  reach: 4.0
fusion:
  rule: product
  alpha: 0.35
  adaptation: 0.4
  distant_below: 24.0
  degraded_below: 0.7
entropy:
  cells: true
  taylor: true
  plateau: 0.1
  anchor: 0.35
  learning_rate: 0.03
  learn_above: 0.65
symmetry:
  threshold: 0.85
  symmetric_rate: 0.04
  plateless_rate: 0.025
  half_rate: 0.02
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
  learning_rate: 0.03
  anchor: 0.35
correlation:
  enabled: true
  find_weight: 1.0
  fit_weight: 0.3
  learning_rate: 0.015
  interval: 8
surround:
  find_weight: 0.3
  fit_weight: 0.1
  silhouette: 0.12
  learning_rate: 0.03
plate:
  enabled: true
  interval: 6
  reader: auto
presence:
  relative: true
  occluded_below: 0.67
  lost_below: 0.55
  found_above: 0.65
search:
  tiles: 5
  growth: 0.25
  accept_above: 0.72
  glimpse: 0.3
  plate_patience: 25
  quorum: 4
colour_credit: 0.5
steady: true
