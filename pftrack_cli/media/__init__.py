"""Reading, drawing on and writing frames."""
