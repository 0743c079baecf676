"""Fetching, checking and loading the model of the accurate preset."""
