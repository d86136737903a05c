"""The Solvency II quantitative reporting templates, as read."""
