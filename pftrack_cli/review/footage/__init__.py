"""The video under review. It opens at once, and is read through in the background."""
