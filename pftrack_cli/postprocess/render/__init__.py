"""Videos made from a finished result. `videos` has one function for each kind."""
