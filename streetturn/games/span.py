"""Which linear functions are determined by those that are held fixed."""

import numpy as np

from streetturn.models.arrays import Bools, Floats

_RANK_TOLERANCE = 1e-9


def outside_span(rows: Floats, held: Floats) -> Bools:
    """Which rows can still change while the `held` ones, which must be independent, keep their values."""
    free_directions = np.linalg.qr(held.T, mode="complete").Q[:, len(held) :]
    changes = np.abs(rows @ free_directions)
    return np.asarray(changes.max(axis=1, initial=0.0) > _RANK_TOLERANCE)


def extend_basis(held: Floats, rows: Floats) -> Floats:
    """`held`, and as few of `rows` as span them all: repeated equalities upset the simplex method."""
    while True:
        rows = rows[outside_span(rows, held)]
        if not len(rows):
            return held
        held = np.vstack([held, rows[0]])
