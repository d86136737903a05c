"""Moduli 28 and 29 and allegato 1: the Italian claims-development forms."""
