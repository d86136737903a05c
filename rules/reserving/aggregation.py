"""Adds up lines whose reserves are correlated.

Standard errors add as `√(sᵀ R s)`. Simulations are paired off by a Gaussian copula: each line's outcomes are put in the
order of one column of correlated normal draws, which keeps every line's own distribution (Iman and Conover 1982).
"""

from collections.abc import Sequence

import numpy as np

from schemas.triangle import Floats, Ints

ROUND_OFF = 1e-10


def is_correlation_matrix(matrix: Floats) -> bool:
    return bool(np.linalg.eigvalsh(matrix).min() > -ROUND_OFF)


def combined_error(errors: Floats, correlation: Floats) -> float:
    return float(np.sqrt(max(float(errors @ correlation @ errors), 0.0)))


def copula_ranks(correlation: Floats, simulations: int, seed: Sequence[int]) -> Ints:
    """Lines by simulations: which of the line's sorted outcomes each joint simulation takes."""
    values, vectors = np.linalg.eigh(correlation)
    # The symmetric root is unique, whichever eigenvectors the library picks.
    root = (vectors * np.sqrt(np.maximum(values, 0.0))) @ vectors.T
    draws = np.random.Generator(np.random.SFC64(seed)).standard_normal((len(correlation), simulations))
    ranks: Ints = np.einsum("kl,ls->ks", root, draws).argsort(axis=1).argsort(axis=1)
    return ranks


def combined_sample(samples: Sequence[Floats], ranks: Ints) -> Floats:
    """From the first simulations of each line, as many as there are ranks."""
    total = np.zeros(ranks.shape[1])
    for sample, order in zip(samples, ranks, strict=True):
        total += np.sort(sample[: len(order)])[order]
    return total
