"""The steps from a grid to a triangle: its layout, its two axes, its latest diagonal and its form."""
