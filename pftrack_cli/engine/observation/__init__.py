"""Observation models: how well each state explains the frame. One per file, each with its settings."""
