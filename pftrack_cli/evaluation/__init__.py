"""Scoring results against ground truth, and comparing trackers on data sets."""
