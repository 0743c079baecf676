"""One paper per file: its settings, and its steps in the paper's order."""
