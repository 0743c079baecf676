# MLPF: Main and subordinate particles, for fast targets under glare (Zhang).
# Printed by `pftrack config mlpf`. Give an edited copy to --config; a key left out keeps its
# default.
tracker: mlpf

# Particles per frame (the papers' N). From 1 to 20000.
particles: 100

# How the target may move between frames.
motion:
  # Unforeseen movement per frame, in target sizes. Above 0, at most 5.
  position_noise: 0.5
  # Relative change of size per frame. From 0 to 0.5.
  size_noise: 0.02
  # Relative change of aspect ratio per frame. From 0 to 0.5.
  aspect_noise: 0.01
  # Rotation per frame, in radians. From 0 to 0.5.
  angle_noise: 0.045
  # Share of its velocity that the target keeps. From 0 to 1.
  momentum: 0.5
  # Strength of the prior against a change of shape. From 0 to 100.
  stiffness: 1.0
  # Favour to larger boxes, against the pull of a changing background. From 0 to 1.
  size_bias: 0.15
  # Share of a slight tilt that is undone per frame. From 0 to 1.
  upright: 0.05
  # Share of its rate of rotation that the target keeps. From 0 to 1.
  spin: 0.8

# How particles are drawn and weighed.
sampling:
  # Draw particles where a response map peaks, not from the motion model alone.
  guided: true
  # The most rival hypotheses that are kept at once. From 1 to 5.
  modes: 3
  # How near rivals may be on a steady course, in target sizes. Above 0, at most 0.25.
  least_apart: 0.25
  # Of the likelihood: 1 / σ² for its Gaussian. Above 0, at most 10000.
  sharpness: 100.0
  # Size to which the target is scaled for all work. From 16 to 96.
  target_pixels: 28
  # Side of the search region, in target sizes. From 2 to 8.
  reach: 3.4
  # Use a smaller region and fewer particles while all is clear.
  easy_frames: true

# Smooth the box, and hold it while its pixels are at rest.
steady: true

# Follow the camera's motion, and search the whole frame at a cut.
scene: true

# The layers beside the M-particles.
layers:
  # S-particles, drawn afresh each frame (n). From 0 to 2000.
  subordinates: 100
  # Within which they support an M-particle, in widths (r). From 0 to 10.
  radius: 0.1
  # The largest move that is accepted, in target sizes (ε). Above 0, at most 100.
  gate: 1.5

# The colour template.
histogram:
  # Compare histograms cell by cell, not one per box.
  cells: true
  # Share of the template renewed per frame. From 0 to 1.
  learning_rate: 0.02
  # Share of the template that stays the first frame's. From 0 to 1.
  anchor: 0.2

# Which pixels are the object.
surround:
  # Share of this score in finding the target. At least 0, below 1.
  find_weight: 0.5
  # Share of this score in the particles' weights. At least 0, below 1.
  fit_weight: 0.0
  # How closely the box follows the outline. From 0 to 1.
  silhouette: 0.07
  # Share of the colours renewed per frame. From 0 to 1.
  learning_rate: 0.02
  # Frames between updates of the colours. From 1 to 100.
  learning_interval: 3
  # Let the templates learn only from the object's own pixels.
  mask: true

# When the target counts as hidden.
presence:
  # Measure a match against this target's usual score, not as a likelihood.
  relative: true
  # A weaker match is `occluded`, and is not learnt (the papers' λ1). From 0 to 1.
  occluded_below: 0.7
  # A weaker match is `lost`. From 0 to 1.
  lost_below: 0.42
  # The match that ends a loss. From 0 to 1.
  found_above: 0.65
  # Share added to a match whose colours stand out as they usually do. From 0 to 2.
  colour_credit: 0.5

# The run's own settings, at their defaults. Named flags such as --seed override them.
# box: 120,80,64,48
# seed: 0             # The same seed gives the same boxes.
# start: 0            # The first frame, counted from 0, or a time: 1:23.5.
# end: null           # The last frame, or a time; null for the source's last.
# fps: null           # Frames per second, in place of the source's own.
# both_ways: false    # Also track backwards, and join the two directions.
# keep_apart: true    # Stop two targets from settling on the same object.
# absent: []          # With both_ways, when a target is out of view: [1@120-180].
# names: []           # What to call the targets: [1=red car].
# cuts: null          # The first frame of each new shot: [90, 151]. With null they are detected.
# output:             # What is written besides the CSV and the record.
#   video: true       # Write the annotated video.
#   explain: false    # Also draw the tracker's workings.
#   export: []        # Further formats to write: mot, otb, cvat, jsonl.
# video:              # The H.264 encoder.
#   crf: 23           # Quality: lower is better. Lowering it by 6 about doubles the file's size.
#   speed: ultrafast  # The encoder's preset: slower gives a smaller file.
# live:               # Cameras and streams.
#   timeout: 10.0     # Seconds of silence after which a stream has stalled.
#   reconnect: 10.0   # Seconds to keep trying when a live source drops; 0 ends the run at once.
#   tls: warn         # Whether a certificate that cannot be verified is a warning, or an error.
#   certificate: null # A PEM file with the camera's own certificate, or its issuer's. No other is then accepted.
