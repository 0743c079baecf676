"""The particle filter: particles, motion models, proposals and weights."""
