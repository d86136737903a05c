"""A whole market in one run."""
