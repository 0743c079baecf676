"""What the user has said about a video, how it is changed, and where it is saved."""
