"""Finding licence plates, telling one from another, and reading them."""
