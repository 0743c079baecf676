"""A run's settings: YAML in, the template and the record out, and migrations."""
