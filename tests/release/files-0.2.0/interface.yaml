# What release 0.2.0 offered, and each record's AUC on the clip: for the paper presets, the mean of seeds 0 to 2.
# Its config keys are those of the records.
flags:
  pftrack: [--version, --install-completion, --show-completion]
  track: [--tracker, -t, --box, -b, --config, -c, --preset, --set, --seed, --start, --end, --fps, --both-ways, --forwards,
    --out, -o, --csv, --video, --no-video, --export, --explain, --show, --quiet, -q]
  batch: [--tracker, -t, --box, -b, --config, -c, --preset, --set, --seed, --start, --end, --fps, --both-ways, --forwards,
    --out, -o, --csv, --video, --no-video, --export, --explain, --show, --quiet, -q, --jobs, -j, --scheduler, --force]
  review: [--port, --no-browser, --out, -o, --tracker, -t, --box, -b, --config, -c, --preset, --set, --seed, --start,
    --end, --fps]
  eval: [--json, --min-auc, --id]
  bench: [--tracker, -t, --config, -c, --preset, --set, --seeds, --nano-weights, --compare, --sequence, -s, --exclude,
    -x, --jitter, --baseline, --tolerance, --sequence-tolerance, --jobs, -j, --scheduler, --force, --out, -o, --report,
    --no-report, --quiet, -q]
  render: [--blur, --crop, --id, --truth, --set, --start, --end, --fps, --out, -o, --quiet, -q]
  plot: [--input, --scale, --id, --fps, --json, --out, -o]
  export: [--to, --label, --every, --id, --fps, --out, -o, --quiet, -q]
  frame: [--at, --out, -o]
  plate: [--json, --reader, --install-reader]
  config: [--preset]
python: [Box, Estimate, PftrackError, State, Tracker, create_tracker, track]
details:
  mffpf: [alpha, found_by, keypoints, match, matches, mirrored_matches, plate, plate_text, rivalry, rule, search_radius,
    symmetry, template_symmetry]
  clepf: [learning, match, rivalry]
  iclepf: [match, plate, rivalry, rule, symmetry, template_symmetry]
  isiftpf: [keypoints, match, matches, mirrored_matches, plate, rivalry]
  mlpf: [match, refusals, rivalry, subordinates]
  hopf: [coefficients, match, rivalry, weighed]
  pf: [match, rivalry]
auc:
  default: {mffpf: 0.946, clepf: 0.952, iclepf: 0.952, isiftpf: 0.952, mlpf: 0.951, hopf: 0.952, pf: 0.914}
  paper: {mffpf: 0.856, clepf: 0.841, iclepf: 0.841, isiftpf: 0.761, mlpf: 0.89, hopf: 0.897, pf: 0.916}
  accurate: {mffpf: 0.927}
