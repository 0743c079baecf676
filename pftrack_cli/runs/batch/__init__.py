"""Many inputs through the one frame loop."""
