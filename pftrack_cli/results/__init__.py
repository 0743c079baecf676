"""Box files in and out: BOX text, ground truth, results, and the exports."""
