"""How equal some amounts are. Both indices are undefined if an amount is negative or all are zero."""

import math
from collections.abc import Iterable, Mapping
from itertools import pairwise

from streetturn.games.errors import shown


def gini(amounts: Iterable[float] | Mapping[str, float]) -> float | None:
    """The Gini index of inequality: half the mean difference, over the mean.

    G = Σ_i Σ_j abs(x_i − x_j) / (2·n·Σx).

    Args:
        amounts: Numbers in any one unit, or a mapping from names to them.

    Returns:
        0 if all are equal, up to 1 − 1/n if one has everything. None if an amount is negative or all are zero.

    Raises:
        ValueError: An amount is not a finite number.

    Example:
        >>> from streetturn.games import gini
        >>> round(gini([1, 3]), 2)
        0.25

    Source: Gini (1912), Variabilità e mutabilità.
    """
    parts = _parts_of_greatest(amounts)
    if parts is None:
        return None
    # The gap above the k-th smallest amount lies between k·(n − k) pairs.
    count = len(parts)
    gaps = enumerate(pairwise(sorted(parts)), 1)
    return math.fsum([(high - low) * k * (count - k) for k, (low, high) in gaps]) / (count * math.fsum(parts))


def jain(amounts: Iterable[float] | Mapping[str, float]) -> float | None:
    """Jain's index of fairness.

    J = (Σx)² / (n·Σx²).

    Args:
        amounts: Numbers in any one unit, or a mapping from names to them.

    Returns:
        1 if all are equal, down to 1/n if one has everything. None if an amount is negative or all are zero.

    Raises:
        ValueError: An amount is not a finite number.

    Example:
        >>> from streetturn.games import jain
        >>> round(jain([1, 3]), 2)
        0.8

    Source: Jain, Chiu and Hawe (1984), A quantitative measure of fairness and discrimination for resource
    allocation in shared computer systems.
    """
    parts = _parts_of_greatest(amounts)
    return (
        None
        if parts is None
        else min(1.0, math.fsum(parts) ** 2 / (len(parts) * math.fsum([part * part for part in parts])))
    )


def _parts_of_greatest(amounts: Iterable[float] | Mapping[str, float]) -> list[float] | None:
    if isinstance(amounts, Mapping):
        # Iterating would give the names, and NumPy would read the players "1" and "2" as numbers.
        amounts = amounts.values()
    if not isinstance(amounts, Iterable):
        raise TypeError(
            f"amounts must be a list of numbers, or map names to numbers, not be {shown(amounts)}"
        )
    try:
        vector = [float(amount) for amount in amounts]
    except (TypeError, ValueError) as error:
        raise ValueError("every amount must be a finite number") from error
    if not all(map(math.isfinite, vector)):
        raise ValueError("every amount must be a finite number")
    greatest = max(vector, default=0.0)
    return [amount / greatest for amount in vector] if greatest > 0 and min(vector) >= 0 else None
