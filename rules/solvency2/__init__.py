"""Solvency II: technical provisions, the standard formula and own funds."""
