"""Arrays in, arrays out: particles, motion models and cues. No files, printing or configuration."""
