# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.1.0 for 'clips/patch.mp4'.
format: 1
tracker: clepf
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
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.015
  angle_noise: 0.03
  momentum: 0.5
  stiffness: 1.0
  size_bias: 0.15
  upright: 0.03
  spin: 0.0
sampling:
  guided: true
  rounds: 2
  sharpness: 60.0
  target_pixels: 32
  reach: 4.0
entropy:
  cells: true
  taylor: true
  plateau: 0.1
  anchor: 0.2
  learning_rate: 0.03
  learn_above: 0.7
growth:
  below: 0.7
  step: 10
  most: 260
surround:
  find_weight: 0.3
  fit_weight: 0.1
  silhouette: 0.12
  learning_rate: 0.03
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.5
  found_above: 0.62
