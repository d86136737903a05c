"""Values in, figures and findings out: no user files, clock, network or printing."""
