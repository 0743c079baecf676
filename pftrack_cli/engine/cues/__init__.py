"""Ways to say how much a box looks like the target."""
