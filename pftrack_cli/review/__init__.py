"""The local page on which a track is checked and corrected."""
