# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.1.0 for 'clips/patch.mp4'.
format: 1
tracker: hopf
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
particles: 400
motion:
  position_noise: 0.5
  size_noise: 0.02
  aspect_noise: 0.007
  angle_noise: 0.03
  momentum: 0.7
  stiffness: 1.0
  size_bias: 0.15
  upright: 0.03
  spin: 0.0
sampling:
  guided: true
  rounds: 2
  sharpness: 60.0
  target_pixels: 24
  reach: 4.0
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
  find_weight: 0.4
  fit_weight: 0.1
  silhouette: 0.0
  learning_rate: 0.03
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.5
  found_above: 0.62
