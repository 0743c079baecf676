# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.1.0 for 'clips/patch.mp4'.
format: 1
tracker: pf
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
particles: 200
motion:
  position_noise: 0.15
  size_noise: 0.0
  aspect_noise: 0.0
  angle_noise: 0.0
  momentum: 0.0
  stiffness: 0.0
  size_bias: 0.0
  upright: 0.03
  spin: 0.0
sampling:
  guided: false
  rounds: 1
  sharpness: 40.0
  target_pixels: 32
  reach: 4.0
presence:
  relative: true
  occluded_below: 0.8
  lost_below: 0.65
  found_above: 0.9
