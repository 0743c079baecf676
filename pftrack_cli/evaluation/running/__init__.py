"""Running trackers on labelled sequences."""
