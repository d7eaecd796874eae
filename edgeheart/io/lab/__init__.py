"""The layouts in which laboratory programs and serial terminals save recordings."""
