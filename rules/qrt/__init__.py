"""Checks the Solvency II templates, fills them in, and compares the two."""
