"""A run's files, written so that no earlier result is lost."""
