"""Drawing on frames, and showing them."""
