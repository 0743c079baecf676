"""Noticing that a target is lost, and finding it again."""
