"""Scores methods against outcomes that are known."""
