"""Reading an input's frames in any order."""
