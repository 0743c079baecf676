# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.1.0 for 'clips/patch.mp4'.
format: 1
tracker: mlpf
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
particles: 100
motion:
  position_noise: 0.3
  size_noise: 0.0
  aspect_noise: 0.0
  angle_noise: 0.0
  momentum: 0.0
  stiffness: 0.0
  size_bias: 0.0
  upright: 0.2
  spin: 0.0
sampling:
  guided: false
  rounds: 1
  sharpness: 25.0
  target_pixels: 28
  reach: 3.4
layers:
  subordinates: 100
  radius: 3.0
  gate: 1.5
histogram:
  cells: false
  learning_rate: 1.0
  anchor: 0.0
surround:
  find_weight: 0.0
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.0
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.5
  found_above: 0.65
