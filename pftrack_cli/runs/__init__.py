"""The settings of a run, the frame loop, and batches."""
