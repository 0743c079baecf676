"""What is made from a finished result: videos, data sets and measurements."""
