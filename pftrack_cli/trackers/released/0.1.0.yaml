# Each tracker's defaults in release 0.1.0, and what its presets changed. See ../migration.py.
mffpf:
  default: {particles: 80, motion.position_noise: 0.5, motion.size_noise: 0.02, motion.aspect_noise: 0.015,
    motion.angle_noise: 0.03, motion.momentum: 0.5, motion.stiffness: 1.0, motion.size_bias: 0.15,
    motion.upright: 0.03, motion.spin: 0.7, sampling.guided: true, sampling.rounds: 2, sampling.sharpness: 60.0,
    sampling.target_pixels: 32, sampling.reach: 4.0, fusion.rule: product, fusion.alpha: 0.35, fusion.adaptation: 0.4,
    fusion.distant_below: 24.0, fusion.degraded_below: 0.7, entropy.cells: true, entropy.taylor: true,
    entropy.plateau: 0.1, entropy.anchor: 0.35, entropy.learning_rate: 0.03, entropy.learn_above: 0.65,
    symmetry.threshold: 0.85, symmetry.symmetric_rate: 0.04, symmetry.plateless_rate: 0.025, symmetry.half_rate: 0.02,
    symmetry.try_halves: true, symmetry.protect_hidden_half: true, sift.dense: true, sift.flow: true,
    sift.vote: true, sift.interval: 15, sift.target_pixels: 48, sift.ratio: 0.7, sift.window: 12,
    sift.drop_below: 0.2, sift.admit_above: 0.4, sift.blend: 0.1, sift.mirror: true, sift.learning_rate: 0.03,
    sift.anchor: 0.35, correlation.enabled: true, correlation.find_weight: 1.0, correlation.fit_weight: 0.3,
    correlation.learning_rate: 0.015, correlation.interval: 8, surround.find_weight: 0.3, surround.fit_weight: 0.1,
    surround.silhouette: 0.12, surround.learning_rate: 0.03, plate.enabled: true, plate.interval: 6,
    plate.reader: auto, presence.relative: true, presence.occluded_below: 0.67, presence.lost_below: 0.55,
    presence.found_above: 0.65, search.tiles: 5, search.growth: 0.25, search.accept_above: 0.72, search.glimpse: 0.3,
    search.plate_patience: 25, search.quorum: 4, colour_credit: 0.5, steady: true}
  paper: {particles: 150, motion.position_noise: 0.15, motion.size_noise: 0.01, motion.aspect_noise: 0.005,
    motion.angle_noise: 0.0, motion.momentum: 1.0, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.upright: 0.0,
    motion.spin: 0.0, sampling.guided: false, sampling.rounds: 1, sampling.sharpness: 25.0, fusion.rule: sum,
    fusion.alpha: 0.5, entropy.cells: false, entropy.taylor: false, entropy.plateau: 0.5, entropy.anchor: 0.0,
    entropy.learn_above: 0.75, symmetry.threshold: 0.2, symmetry.try_halves: false, symmetry.protect_hidden_half: false,
    sift.dense: false, sift.flow: false, sift.vote: false, sift.interval: 1, sift.target_pixels: 80,
    sift.ratio: 0.4, correlation.enabled: false, surround.find_weight: 0.0, surround.fit_weight: 0.0,
    surround.silhouette: 0.0, surround.learning_rate: 0.0, plate.interval: 1, search.growth: 0.0,
    search.accept_above: 2.0, search.glimpse: 2.0, colour_credit: 0.0, steady: false}
clepf:
  default: {particles: 150, motion.position_noise: 0.5, motion.size_noise: 0.02, motion.aspect_noise: 0.015,
    motion.angle_noise: 0.03, motion.momentum: 0.5, motion.stiffness: 1.0, motion.size_bias: 0.15,
    motion.upright: 0.03, motion.spin: 0.0, sampling.guided: true, sampling.rounds: 2, sampling.sharpness: 60.0,
    sampling.target_pixels: 32, sampling.reach: 4.0, entropy.cells: true, entropy.taylor: true, entropy.plateau: 0.1,
    entropy.anchor: 0.2, entropy.learning_rate: 0.03, entropy.learn_above: 0.7, growth.below: 0.7,
    growth.step: 10, growth.most: 260, surround.find_weight: 0.3, surround.fit_weight: 0.1, surround.silhouette: 0.12,
    surround.learning_rate: 0.03, presence.relative: true, presence.occluded_below: 0.7, presence.lost_below: 0.5,
    presence.found_above: 0.62}
  paper: {motion.position_noise: 0.15, motion.size_noise: 0.01, motion.aspect_noise: 0.005, motion.angle_noise: 0.0,
    motion.momentum: 1.0, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.upright: 0.0, sampling.guided: false,
    sampling.rounds: 1, sampling.sharpness: 25.0, entropy.cells: false, entropy.taylor: false, entropy.plateau: 0.5,
    entropy.anchor: 0.0, entropy.learn_above: 0.75, growth.below: 0.75, surround.find_weight: 0.0,
    surround.fit_weight: 0.0, surround.silhouette: 0.0, surround.learning_rate: 0.0, presence.relative: false,
    presence.occluded_below: 0.75, presence.lost_below: 0.1, presence.found_above: 0.1}
iclepf:
  default: {particles: 150, motion.position_noise: 0.5, motion.size_noise: 0.02, motion.aspect_noise: 0.015,
    motion.angle_noise: 0.03, motion.momentum: 0.5, motion.stiffness: 1.0, motion.size_bias: 0.15,
    motion.upright: 0.03, motion.spin: 0.0, sampling.guided: true, sampling.rounds: 2, sampling.sharpness: 60.0,
    sampling.target_pixels: 32, sampling.reach: 4.0, entropy.cells: true, entropy.taylor: true, entropy.plateau: 0.1,
    entropy.anchor: 0.2, entropy.learning_rate: 0.03, entropy.learn_above: 0.7, symmetry.threshold: 0.85,
    symmetry.symmetric_rate: 0.04, symmetry.plateless_rate: 0.025, symmetry.half_rate: 0.02, symmetry.try_halves: true,
    symmetry.protect_hidden_half: true, plate.enabled: true, plate.interval: 6, growth.below: 0.7,
    growth.step: 10, growth.most: 260, surround.find_weight: 0.3, surround.fit_weight: 0.1, surround.silhouette: 0.12,
    surround.learning_rate: 0.03, presence.relative: true, presence.occluded_below: 0.7, presence.lost_below: 0.5,
    presence.found_above: 0.62}
  paper: {motion.position_noise: 0.15, motion.size_noise: 0.01, motion.aspect_noise: 0.005, motion.angle_noise: 0.0,
    motion.momentum: 1.0, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.upright: 0.0, sampling.guided: false,
    sampling.rounds: 1, sampling.sharpness: 25.0, entropy.cells: false, entropy.taylor: false, entropy.plateau: 0.5,
    entropy.anchor: 0.0, entropy.learn_above: 0.75, symmetry.threshold: 0.2, symmetry.try_halves: false,
    symmetry.protect_hidden_half: false, plate.interval: 1, growth.below: 0.75, surround.find_weight: 0.0,
    surround.fit_weight: 0.0, surround.silhouette: 0.0, surround.learning_rate: 0.0, presence.relative: false,
    presence.occluded_below: 0.75, presence.lost_below: 0.1, presence.found_above: 0.1}
isiftpf:
  default: {particles: 128, motion.position_noise: 0.5, motion.size_noise: 0.02, motion.aspect_noise: 0.015,
    motion.angle_noise: 0.03, motion.momentum: 0.5, motion.stiffness: 1.0, motion.size_bias: 0.15,
    motion.upright: 0.03, motion.spin: 0.0, sampling.guided: true, sampling.rounds: 2, sampling.sharpness: 60.0,
    sampling.target_pixels: 32, sampling.reach: 4.0, sift.dense: true, sift.flow: true, sift.vote: true,
    sift.interval: 5, sift.target_pixels: 48, sift.ratio: 0.7, sift.window: 12, sift.drop_below: 0.2,
    sift.admit_above: 0.4, sift.blend: 0.1, sift.mirror: true, sift.learning_rate: 0.03, sift.anchor: 0.2,
    plate.enabled: true, plate.interval: 6, surround.find_weight: 0.3, surround.fit_weight: 0.1, surround.silhouette: 0.12,
    surround.learning_rate: 0.03, presence.relative: true, presence.occluded_below: 0.7, presence.lost_below: 0.5,
    presence.found_above: 0.62}
  paper: {particles: 150, motion.position_noise: 0.15, motion.size_noise: 0.01, motion.aspect_noise: 0.005,
    motion.angle_noise: 0.0, motion.momentum: 1.0, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.upright: 0.0,
    sampling.guided: false, sampling.rounds: 1, sampling.sharpness: 25.0, sift.dense: false, sift.flow: false,
    sift.vote: false, sift.interval: 1, sift.target_pixels: 80, sift.ratio: 0.4, plate.interval: 1,
    surround.find_weight: 0.0, surround.fit_weight: 0.0, surround.silhouette: 0.0, surround.learning_rate: 0.0,
    presence.relative: false, presence.occluded_below: 0.1, presence.lost_below: 0.01, presence.found_above: 0.01}
mlpf:
  default: {particles: 100, motion.position_noise: 0.5, motion.size_noise: 0.03, motion.aspect_noise: 0.01,
    motion.angle_noise: 0.07, motion.momentum: 0.5, motion.stiffness: 1.0, motion.size_bias: 0.2,
    motion.upright: 0.2, motion.spin: 0.8, sampling.guided: true, sampling.rounds: 1, sampling.sharpness: 60.0,
    sampling.target_pixels: 28, sampling.reach: 3.4, layers.subordinates: 100, layers.radius: 0.1,
    layers.gate: 1.5, histogram.cells: true, histogram.learning_rate: 0.02, histogram.anchor: 0.2,
    surround.find_weight: 0.4, surround.fit_weight: 0.0, surround.silhouette: 0.0, surround.learning_rate: 0.03,
    presence.relative: true, presence.occluded_below: 0.7, presence.lost_below: 0.5, presence.found_above: 0.65}
  paper: {motion.position_noise: 0.3, motion.size_noise: 0.0, motion.aspect_noise: 0.0, motion.angle_noise: 0.0,
    motion.momentum: 0.0, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.spin: 0.0, sampling.guided: false,
    sampling.sharpness: 25.0, layers.radius: 3.0, histogram.cells: false, histogram.learning_rate: 1.0,
    histogram.anchor: 0.0, surround.find_weight: 0.0, surround.learning_rate: 0.0}
hopf:
  default: {particles: 400, motion.position_noise: 0.5, motion.size_noise: 0.02, motion.aspect_noise: 0.007,
    motion.angle_noise: 0.03, motion.momentum: 0.7, motion.stiffness: 1.0, motion.size_bias: 0.15,
    motion.upright: 0.03, motion.spin: 0.0, sampling.guided: true, sampling.rounds: 2, sampling.sharpness: 60.0,
    sampling.target_pixels: 24, sampling.reach: 4.0, high_order.order: 3, high_order.alpha: 0.75,
    high_order.clusters: 4, high_order.kept_weight: 0.3, subspace.centred: true, subspace.side: 12,
    subspace.rank: 2, subspace.learning_rate: 0.03, surround.find_weight: 0.4, surround.fit_weight: 0.1,
    surround.silhouette: 0.0, surround.learning_rate: 0.03, presence.relative: true, presence.occluded_below: 0.7,
    presence.lost_below: 0.5, presence.found_above: 0.62}
  paper: {motion.position_noise: 0.15, motion.size_noise: 0.01, motion.aspect_noise: 0.005, motion.angle_noise: 0.0,
    motion.momentum: 1.0, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.upright: 0.0, sampling.guided: false,
    sampling.rounds: 1, sampling.sharpness: 2.0, sampling.target_pixels: 64, subspace.centred: false,
    subspace.side: 32, subspace.rank: 4, surround.find_weight: 0.0, surround.fit_weight: 0.0, surround.learning_rate: 0.0,
    presence.relative: false, presence.occluded_below: 0.001, presence.lost_below: 1.0e-09, presence.found_above: 1.0e-09}
pf:
  default: {particles: 200, motion.position_noise: 0.15, motion.size_noise: 0.005, motion.aspect_noise: 0.0,
    motion.angle_noise: 0.0, motion.momentum: 0.5, motion.stiffness: 0.0, motion.size_bias: 0.0, motion.upright: 0.03,
    motion.spin: 0.0, sampling.guided: false, sampling.rounds: 1, sampling.sharpness: 40.0, sampling.target_pixels: 32,
    sampling.reach: 4.0, presence.relative: true, presence.occluded_below: 0.8, presence.lost_below: 0.65,
    presence.found_above: 0.9}
  paper: {motion.size_noise: 0.0, motion.momentum: 0.0}
