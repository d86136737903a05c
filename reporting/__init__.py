"""Results in, documents out. Nothing here computes a figure."""
