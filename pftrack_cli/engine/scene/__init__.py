"""What holds for a whole frame, whatever its targets: cuts and the motion of the camera."""
