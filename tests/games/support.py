"""Games to test on, and slow, plain ways to the same answers."""

import json
from pathlib import Path

import numpy as np
from scipy.optimize import linprog

from streetturn.games import Game
from streetturn.games.methods import METHODS, NEEDS

PUBLISHED = {
    entry["name"]: entry for entry in json.loads(Path(__file__).with_name("published_games.json").read_text())
}

GENOA = {
    "1": 3758.4, "2": 0, "3": 0, "4": 702.8,
    "1+2": 4698.0, "1+3": 5167.8, "1+4": 4967.4, "2+3": 0, "2+4": 1320.4, "3+4": 1030.8,
    "1+2+3": 5167.8, "1+2+4": 6049.6, "1+3+4": 6224.6, "2+3+4": 1549.4, "1+2+3+4": 6743.2,
}  # fmt: skip

# Each family gives the values from the membership matrix, the coalition sizes and a generator.
FAMILIES = {
    "uniform": lambda members, sizes, rng: rng.random(len(sizes)) * sizes,
    "ties": lambda members, sizes, rng: rng.integers(0, 3, len(sizes)) + 2.0 * sizes * (sizes > 1),
    "signed": lambda members, sizes, rng: rng.integers(-5, 6, len(sizes)) * 1.0,
    "voting": lambda members, sizes, rng: _majorities(_totals(members, rng)),
    "bankruptcy": lambda members, sizes, rng: np.maximum(0, _totals(members, rng) - sizes.max()),
    "market": lambda members, sizes, rng: np.minimum(_totals(members, rng), _totals(members, rng)),
}


def _totals(members, rng):
    return members @ rng.integers(0, 6, members.shape[1])


def _majorities(votes):
    return 1.0 * (2 * votes > votes[-1])


def member_matrix(count):
    """Row m − 1 is the coalition with mask m."""
    return (np.arange(1, 1 << count)[:, None] >> np.arange(count) & 1).astype(float)


def random_values(family, count, seed):
    members = member_matrix(count)
    return FAMILIES[family](members, members.sum(axis=1), np.random.default_rng(seed))


def game_of(values, costs=None, **options):
    """`values[m − 1]` is the value of mask m. The players are A, B, C and so on."""
    players = [chr(ord("A") + index) for index in range(len(values).bit_length())]
    if costs is not None:
        options["standalone_costs"] = dict(zip(players, costs, strict=True))
    return Game(players, lambda masks: [values[mask - 1] for mask in masks], **options)


def published_game(name):
    entry = PUBLISHED[name]
    table = {tuple(names.split(",")): value for names, value in entry["values"].items()}
    return Game.from_table(table, entry["players"], kind=entry["kind"])


def recording_game(count, value_of_mask, **options):
    """A game, and the list of the batches that it has asked for."""
    batches = []

    def evaluate(masks):
        batches.append(masks)
        return [value_of_mask(mask) for mask in masks]

    return Game([f"p{index}" for index in range(count)], evaluate, **options), batches


def shares(split):
    return np.array(list(split.values()))


def least_sorted(offsets, slopes, rows, limits):
    """The lexicographically least sorted `offsets + slopes·z` over `rows·z ≤ limits`, or None if infeasible.

    Uses no duals and no ranks: it minimises the sum of the k largest, for each k in turn.
    """
    count, width = slopes.shape
    sums = []
    for k in range(1, count + 1):
        # After z come, for each j ≤ k, a threshold and each row's height above it.
        heights = np.kron(np.eye(k), np.column_stack([-np.ones(count), -np.eye(count)]))
        totals = np.hstack([np.zeros((k, width)), np.kron(np.eye(k), np.ones(count + 1))])
        totals[np.arange(k), width + np.arange(k) * (count + 1)] = np.arange(1, k + 1)
        padded = np.hstack([rows, np.zeros((len(rows), heights.shape[1]))])
        result = linprog(
            totals[-1],
            np.vstack([padded, np.hstack([np.tile(slopes, (k, 1)), heights]), totals[:-1]]),
            np.concatenate([limits, np.tile(-offsets, k), np.array(sums) + 1e-10]),
            bounds=[(None, None)] * width + ([(None, None)] + [(0, None)] * count) * k,
        )
        if k == 1 and result.status == 2:
            return None
        sums.append(result.fun)
    return np.diff(sums, prepend=0.0)


# The methods that need no more than the game.
PLAIN_METHODS = [method for method in METHODS if method not in NEEDS]
