"""Tracking forwards and backwards between the boxes that the user gave."""
