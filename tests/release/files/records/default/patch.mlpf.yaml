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
  position_noise: 0.5
  size_noise: 0.03
  aspect_noise: 0.01
  angle_noise: 0.07
  momentum: 0.5
  stiffness: 1.0
  size_bias: 0.2
  upright: 0.2
  spin: 0.8
sampling:
  guided: true
  rounds: 1
  sharpness: 60.0
  target_pixels: 28
  reach: 3.4
layers:
  subordinates: 100
  radius: 0.1
  gate: 1.5
histogram:
  cells: true
  learning_rate: 0.02
  anchor: 0.2
surround:
  find_weight: 0.4
  fit_weight: 0.0
  silhouette: 0.0
  learning_rate: 0.03
presence:
  relative: true
  occluded_below: 0.7
  lost_below: 0.5
  found_above: 0.65
