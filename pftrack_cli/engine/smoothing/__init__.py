"""Taking the noise out of a track."""
