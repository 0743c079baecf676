# What release 0.1.0 offered, and each record's AUC on the clip: the mean of seeds 0 to 4.
flags:
  pftrack: [--version, --install-completion, --show-completion]
  track: [--tracker, -t, --box, -b, --config, -c, --preset, --set, --seed, --start, --end, --fps, --out, -o, --csv, --video,
    --no-video, --export, --explain, --show, --quiet, -q]
  batch: [--tracker, -t, --box, -b, --config, -c, --preset, --set, --seed, --start, --end, --fps, --out, -o, --csv, --video,
    --no-video, --export, --explain, --show, --quiet, -q, --jobs, -j, --scheduler, --force]
  eval: [--json, --min-auc, --id]
  bench: [--tracker, -t, --config, -c, --preset, --set, --seeds, --compare, --sequence, -s, --jitter, --baseline, --tolerance,
    --sequence-tolerance, --jobs, -j, --scheduler, --force, --out, -o, --report, --no-report, --quiet, -q]
  render: [--truth, --set, --start, --end, --fps, --out, -o, --quiet, -q]
  frame: [--at, --out, -o]
  plate: [--json, --reader, --install-reader]
  config: [--preset]
details:
  mffpf: [alpha, found_by, keypoints, match, matches, mirrored_matches, plate, plate_text, rule, search_radius, symmetry,
    template_symmetry]
  clepf: [learning, match]
  iclepf: [match, plate, rule, symmetry, template_symmetry]
  isiftpf: [keypoints, match, matches, mirrored_matches, plate]
  mlpf: [match, refusals, subordinates]
  hopf: [coefficients, match, weighed]
  pf: [match]
keys:
  mffpf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, fusion.rule, fusion.alpha, fusion.adaptation, fusion.distant_below, fusion.degraded_below,
    entropy.cells, entropy.taylor, entropy.plateau, entropy.anchor, entropy.learning_rate, entropy.learn_above, symmetry.threshold,
    symmetry.symmetric_rate, symmetry.plateless_rate, symmetry.half_rate, symmetry.try_halves, symmetry.protect_hidden_half,
    sift.dense, sift.flow, sift.vote, sift.interval, sift.target_pixels, sift.ratio, sift.window, sift.drop_below, sift.admit_above,
    sift.blend, sift.mirror, sift.learning_rate, sift.anchor, correlation.enabled, correlation.find_weight, correlation.fit_weight,
    correlation.learning_rate, correlation.interval, surround.find_weight, surround.fit_weight, surround.silhouette, surround.learning_rate,
    plate.enabled, plate.interval, plate.reader, presence.relative, presence.occluded_below, presence.lost_below, presence.found_above,
    search.tiles, search.growth, search.accept_above, search.glimpse, search.plate_patience, search.quorum, colour_credit,
    steady]
  clepf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, entropy.cells, entropy.taylor, entropy.plateau, entropy.anchor, entropy.learning_rate,
    entropy.learn_above, growth.below, growth.step, growth.most, surround.find_weight, surround.fit_weight, surround.silhouette,
    surround.learning_rate, presence.relative, presence.occluded_below, presence.lost_below, presence.found_above]
  iclepf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, entropy.cells, entropy.taylor, entropy.plateau, entropy.anchor, entropy.learning_rate,
    entropy.learn_above, symmetry.threshold, symmetry.symmetric_rate, symmetry.plateless_rate, symmetry.half_rate, symmetry.try_halves,
    symmetry.protect_hidden_half, plate.enabled, plate.interval, growth.below, growth.step, growth.most, surround.find_weight,
    surround.fit_weight, surround.silhouette, surround.learning_rate, presence.relative, presence.occluded_below, presence.lost_below,
    presence.found_above]
  isiftpf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, sift.dense, sift.flow, sift.vote, sift.interval, sift.target_pixels, sift.ratio,
    sift.window, sift.drop_below, sift.admit_above, sift.blend, sift.mirror, sift.learning_rate, sift.anchor, plate.enabled,
    plate.interval, surround.find_weight, surround.fit_weight, surround.silhouette, surround.learning_rate, presence.relative,
    presence.occluded_below, presence.lost_below, presence.found_above]
  mlpf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, layers.subordinates, layers.radius, layers.gate, histogram.cells, histogram.learning_rate,
    histogram.anchor, surround.find_weight, surround.fit_weight, surround.silhouette, surround.learning_rate, presence.relative,
    presence.occluded_below, presence.lost_below, presence.found_above]
  hopf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, high_order.order, high_order.alpha, high_order.clusters, high_order.kept_weight,
    subspace.centred, subspace.side, subspace.rank, subspace.learning_rate, surround.find_weight, surround.fit_weight,
    surround.silhouette, surround.learning_rate, presence.relative, presence.occluded_below, presence.lost_below, presence.found_above]
  pf: [tracker, particles, motion.position_noise, motion.size_noise, motion.aspect_noise, motion.angle_noise, motion.momentum,
    motion.stiffness, motion.size_bias, motion.upright, motion.spin, sampling.guided, sampling.rounds, sampling.sharpness,
    sampling.target_pixels, sampling.reach, presence.relative, presence.occluded_below, presence.lost_below, presence.found_above]
auc:
  default: {mffpf: 0.95, clepf: 0.94, iclepf: 0.94, isiftpf: 0.95, mlpf: 0.91, hopf: 0.95, pf: 0.91}
  paper: {mffpf: 0.50, clepf: 0.80, iclepf: 0.80, isiftpf: 0.79, mlpf: 0.88, hopf: 0.72, pf: 0.92}
