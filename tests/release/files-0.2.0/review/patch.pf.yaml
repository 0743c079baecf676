# pftrack run record. Give it to --config, with the same input, to repeat the run.
# Written by pftrack 0.2.0 for 'clips/patch.mp4', whose frames are 160x120.
format: 1
tracker: pf
box:
- 1@0:20,40,36,30
- 2@5:100,5,20,20
- 1@20:68,43,36,30
seed: 0
start: 0
end: null
fps: null
both_ways: true
keep_apart: false
absent:
- 1@8-10
names:
- 1=red patch
output:
  video: true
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
particles: 200
motion:
  position_noise: 0.15
  size_noise: 0.005
  aspect_noise: 0.0
  angle_noise: 0.0
  momentum: 0.5
  stiffness: 0.0
  size_bias: 0.0
  upright: 0.0
  spin: 0.0
sampling:
  guided: false
  modes: 3
  least_apart: 0.25
  sharpness: 40.0
  target_pixels: 32
  reach: 3.2
  easy_frames: true
  sparse_learning: false
steady: false
presence:
  relative: true
  occluded_below: 0.8
  lost_below: 0.65
  found_above: 0.9
  colour_credit: 0.5
# The CSV is yet to be brought up to date for: 1@0-20 1@20-29 2@0-5 2@5-29
