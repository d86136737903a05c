"""Reinsurance, and the insurer's own assessment of its risk: the collective model, ruin and retention."""
