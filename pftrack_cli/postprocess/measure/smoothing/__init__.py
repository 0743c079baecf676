"""From the jittery places of a box to a smooth course: its noise, its impacts, and the splines between them."""
