# MFFPF: Colour, SIFT and a correlation filter; searches for a lost target (Wang 2019).
# Printed by `pftrack config mffpf --preset paper`. Give an edited copy to --config; a key left out
# keeps its default.
tracker: mffpf

# Particles per frame (the papers' N). From 1 to 20000.
particles: 150

# How the target may move between frames.
motion:
  # Unforeseen movement per frame, in target sizes. Above 0, at most 5.
  position_noise: 0.15
  # Relative change of size per frame. From 0 to 0.5.
  size_noise: 0.01
  # Relative change of aspect ratio per frame. From 0 to 0.5.
  aspect_noise: 0.005
  # Rotation per frame, in radians. From 0 to 0.5.
  angle_noise: 0.0
  # Share of its velocity that the target keeps. From 0 to 1.
  momentum: 1.0
  # Strength of the prior against a change of shape. From 0 to 100.
  stiffness: 0.0
  # Favour to larger boxes, against the pull of a changing background. From 0 to 1.
  size_bias: 0.0
  # Share of a slight tilt that is undone per frame. From 0 to 1.
  upright: 0.0
  # Share of its rate of rotation that the target keeps. From 0 to 1.
  spin: 0.0

# How particles are drawn and weighed.
sampling:
  # Draw particles where a response map peaks, not from the motion model alone.
  guided: false
  # The most rival hypotheses that are kept at once. From 1 to 5.
  modes: 3
  # How near rivals may be on a steady course, in target sizes. Above 0, at most 0.25.
  least_apart: 0.12
  # Of the likelihood: 1 / σ² for its Gaussian. Above 0, at most 10000.
  sharpness: 25.0
  # Size to which the target is scaled for all work. From 16 to 96.
  target_pixels: 32
  # Side of the search region, in target sizes. From 2 to 8.
  reach: 4.0
  # Use a smaller region and fewer particles while all is clear.
  easy_frames: true

# Smooth the box, and hold it while its pixels are at rest.
steady: false

# Follow the camera's motion, and search the whole frame at a cut.
scene: false

# How colour and SIFT are weighed.
fusion:
  # Multiply the cues' likelihoods, or add their normalised weights. One of: product, sum.
  rule: sum
  # The usual share of colour, beside SIFT (α). From 0 to 1.
  alpha: 0.5
  # How far α, τ and t move; 0 fixes them. From 0 to 0.9.
  adaptation: 0.4
  # Size in pixels of a distant target. From 0 to 10000.
  distant_below: 24.0
  # The colour match, over its usual, that shows occlusion or new light (λ2). From 0 to 1.
  degraded_below: 0.7

# The colour local entropy template.
entropy:
  # Compare the entropy's terms cell by cell, not once per box.
  cells: false
  # Use the entropy's Taylor form, which needs no logarithm.
  taylor: false
  # Share of the kernel with full weight (the paper's δ). At least 0, below 1.
  plateau: 0.5
  # Share of the template that stays the first frame's. From 0 to 1.
  anchor: 0.0
  # Share of the template renewed per frame (a). From 0 to 1.
  learning_rate: 0.03
  # Frames between updates of the cells. From 1 to 100.
  learning_interval: 4

# That template's update rules.
symmetry:
  # Greatest distance between symmetric halves (δ). From 0 to 4.
  threshold: 0.2
  # Learning rate when symmetric (b, rule 3). From 0 to 1.
  symmetric_rate: 0.04
  # When the plate has gone (c, rule 4). From 0 to 1.
  plateless_rate: 0.025
  # Of the better half when asymmetric (e, rule 5). From 0 to 1.
  half_rate: 0.02
  # Without a plate, take the axis from the target's own symmetry.
  own_axis: false
  # Take a symmetric target as half hidden when only one half matches, plate or no plate.
  try_halves: false
  # In rule 5, keep the worse half as it was, instead of copying it from the frame.
  protect_hidden_half: false

# The keypoints and dense descriptors.
sift:
  # Add dense descriptors, which small and blurred targets still have.
  dense: false
  # Predict size and angle by optical flow between frames.
  flow: false
  # Let each match vote for a pose, instead of counting those in a box.
  vote: false
  # Frames between keypoint detections; 0 is never. From 0 to 1000.
  interval: 1
  # Size to which the target is scaled for them. From 16 to 256.
  target_pixels: 80
  # Of a match's distance to the next best one's. Above 0, at most 1.
  ratio: 0.4
  # Detections over which stability counts (t). From 1 to 64.
  window: 12
  # Stability, over the mean, that keeps a point (τ). From 0 to 1.
  drop_below: 0.2
  # Stability, over the mean, that admits one (ζ). From 0 to 5.
  admit_above: 0.4
  # Share of a descriptor renewed by each match (ω). From 0 to 1.
  blend: 0.1
  # Mirror the stable descriptors about the plate's axis.
  mirror: true
  # Share of the dense template renewed per frame. From 0 to 1.
  learning_rate: 0.015
  # Share of it that stays the first frame's. From 0 to 1.
  anchor: 0.2
  # Frames between updates of it. From 1 to 100.
  learning_interval: 4

# More particles while the match is poor.
growth:
  # The match below which particles are added (λ2). From 0 to 1.
  below: 0.75
  # Particles added per frame (K). From 0 to 20000.
  step: 10
  # The most that are added in all. From 0 to 20000.
  most: 260

# The correlation filter.
correlation:
  # Use this cue, which the paper does not have.
  enabled: false
  # Its share, beside the paper's cues, in finding the target. From 0 to 1.
  find_weight: 0.55
  # Its share in the particles' weights. At least 0, below 1.
  fit_weight: 0.3
  # Share of the filter renewed per frame. From 0 to 1.
  learning_rate: 0.022
  # Frames between the examples that it learns from. From 1 to 100.
  interval: 12

# Which pixels are the object.
surround:
  # Share of this score in finding the target. At least 0, below 1.
  find_weight: 0.0
  # Share of this score in the particles' weights. At least 0, below 1.
  fit_weight: 0.0
  # How closely the box follows the outline. From 0 to 1.
  silhouette: 0.0
  # Share of the colours renewed per frame. From 0 to 1.
  learning_rate: 0.0
  # Frames between updates of the colours. From 1 to 100.
  learning_interval: 3
  # Let the templates learn only from the object's own pixels.
  mask: false

# The cue of pixels unlike the background.
change:
  # Its weight in finding the target, beside 1 for all other cues. From 0 to 2.
  find_weight: 0.0
  # Its weight in the particles' weights, likewise. From 0 to 2.
  fit_weight: 0.0

# The plate: an axis and an identity.
plate:
  # Look for a licence plate on the target.
  enabled: true
  # Frames between looks at a plate that was found. From 1 to 1000.
  interval: 1
  # Reads the number: auto (if installed), off, or an ONNX file's path.
  reader: auto

# When the target counts as hidden.
presence:
  # Measure a match against this target's usual score, not as a likelihood.
  relative: false
  # A weaker match is `occluded`, and is not learnt (the papers' λ1). From 0 to 1.
  occluded_below: 0.75
  # A weaker match is `lost`. From 0 to 1.
  lost_below: 0.001
  # The match that ends a loss. From 0 to 1.
  found_above: 0.001
  # Share added to a match whose colours stand out as they usually do. From 0 to 2.
  colour_credit: 0.5

# The search for a lost target.
search:
  # Squares of two target sizes that are swept per frame; 0 is no search. From 0 to 200.
  tiles: 5
  # Least growth of the radius per frame, in target sizes. From 0 to 10.
  growth: 0.0
  # How good a place must look to end a loss; above 1, looks never do. From 0 to 2.
  accept_above: 2.0
  # A match, too weak to end the loss, that still steers the prediction. From 0 to 2.
  glimpse: 2.0
  # Frames for which a known plate is awaited before looks decide. From 0 to 10000.
  plate_patience: 25
  # Refuse a place that looked the same while the target was elsewhere.
  refuse_background: false
  # SIFT matches that must agree to vouch for a place. From 1 to 100.
  quorum: 4

# The model of the accurate preset.
learned:
  # Let SAM 2.1 measure the box. It needs the `accurate` extra.
  enabled: false
  # Holds the model's model.safetensors; empty to download it.
  folder: ''
  # The most frames between looks of the model. From 1 to 100.
  interval: 8
  # Share of the templates renewed by a look. From 0 to 1.
  learning_rate: 0.4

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
