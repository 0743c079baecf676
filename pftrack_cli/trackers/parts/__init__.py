"""Steps that several trackers share, each with its own group of settings."""
