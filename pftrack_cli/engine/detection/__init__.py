"""Detectors find boxes on their own, and the filter weighs what they find."""
