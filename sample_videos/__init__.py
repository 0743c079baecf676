"""Generated footage with exact ground truth: the sample clips, and the drawing behind the tests' scenes."""
