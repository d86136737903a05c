"""The Solvency I margin, the guarantee fund and what covers them."""
