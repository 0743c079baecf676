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
  rounds: 1
  sharpness: 25.0
  target_pixels: 32
  reach: 4.0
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
  learn_above: 0.75
symmetry:
  threshold: 0.2
  symmetric_rate: 0.04
  plateless_rate: 0.025
  half_rate: 0.02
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
  learning_rate: 0.03
  anchor: 0.35
correlation:
  enabled: false
  find_weight: 1.0
  fit_weight: 0.3
  learning_rate: 0.015
  interval: 8
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
plate:
  enabled: true
  interval: 1
  reader: auto
presence:
  relative: true
  occluded_below: 0.67
  lost_below: 0.55
  found_above: 0.65
search:
  tiles: 5
  growth: 0.0
  accept_above: 2.0
  glimpse: 2.0
  plate_patience: 25
  quorum: 4
colour_credit: 0.0
steady: false
