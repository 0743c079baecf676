"""Dense maps of a region, each computed once and on demand."""
