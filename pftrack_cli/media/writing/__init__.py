"""Writing video and its sound."""
