"""The Shapley value of a game too large to list, from a sample of its coalitions.

A player's Shapley value is an equal part of the total plus, for each size s, n / (s·(n − s)) times the
covariance between its membership and the value of a random coalition of that size. So each value informs
every player's estimate; in a sampled order of arrival it informs two. Three things cut the variance further:

- the sample is stratified by size, without replacement, and sizes with few coalitions are listed in full;
- each coalition comes with its complement, which cancels every interaction between two players;
- a fitted additive game, whose Shapley value is known, is taken out, and only what it misses is estimated.
"""

import math
import random
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from streetturn.games.coalitions import masks_of_size, membership
from streetturn.games.errors import require_number, shown
from streetturn.games.game import Game, require_game
from streetturn.games.surplus import SurplusGame
from streetturn.models.arrays import Floats

# Below this the fit has too few values for each coefficient, and the intervals cannot be trusted.
LEAST_VALUES_PER_PLAYER = 30


@dataclass(frozen=True)
class SampledShapley:
    """An estimate of the Shapley value. Amounts are in the game's unit.

    Attributes:
        sampled: False only if the budget covered every coalition, so that the estimate is exact.
        estimate: Each player's gain or cost share. They add up exactly.
        standard_errors: The standard error of each player's estimate.
        intervals: Each estimate ± z standard errors, with z the normal quantile at (1 + confidence) / 2. Each
            holds for one player, not for all at once.
        confidence: The level of the intervals, between 0 and 1.
        coalitions: How many values the estimate rests on.
        seed: The seed of the sample.
    """

    sampled: bool
    estimate: dict[str, float]
    standard_errors: dict[str, float]
    intervals: dict[str, tuple[float, float]]
    confidence: float
    coalitions: int
    seed: int


@dataclass(frozen=True)
class _Stratum:
    """Pairs of a coalition of `size` players and its complement."""

    size: int
    centred: Floats  # a row for each pair: the coalition's membership, less its mean
    differences: Floats  # the coalition's surplus less its complement's
    unsampled: float  # the part of this size's pairs that the sample leaves out

    @property
    def self_paired(self) -> bool:
        """A coalition of half the players has a complement of the same size."""
        return bool(2 * self.size == self.centred.shape[1])


def sampled_shapley(
    game: Game, *, budget: int = 3000, seed: int = 0, confidence: float = 0.95
) -> SampledShapley:
    """Estimate the Shapley value of a game too large to list, from values asked for in one batch.

    Args:
        game: The game, of any size.
        budget: The most coalitions to value. At least 30 a player, or else enough for all of them.
        seed: The same seed draws the same coalitions.
        confidence: The level of the intervals, between 0 and 1.

    Returns:
        The estimate, with its standard errors and intervals.

    Raises:
        ValueError: The budget is too small or infinite, or the confidence is not between 0 and 1.

    Example:
        >>> from streetturn.games import Game, sampled_shapley
        >>> game = Game.from_function([f"c{i}" for i in range(30)], lambda members: len(members) ** 2)
        >>> result = sampled_shapley(game, budget=1000)
        >>> result.sampled, round(result.estimate["c0"], 2)
        (True, 30.0)

    Source: Covert and Lee (2021), Improving KernelSHAP, for the regression and the pairing; Musco and Witter
    (2025), Provably accurate Shapley value estimation via leverage score sampling, for the equal strata.
    """
    require_game(game)
    require_number("budget", budget)
    require_number("confidence", confidence)
    try:
        seed = int(seed)
    except (TypeError, ValueError) as error:
        raise type(error)(f"seed must be a whole number, not {shown(seed)}") from None
    if budget == math.inf:
        raise ValueError("budget must be finite: for the exact value, use allocate(game, 'shapley')")
    count = len(game.players)
    least_budget = min(LEAST_VALUES_PER_PLAYER * count, game.grand_mask)
    if not budget >= least_budget:
        raise ValueError(f"{count} players need a budget of at least {least_budget} values, not {budget}")
    if not 0 < confidence < 1:
        raise ValueError(f"confidence must lie between 0 and 1, not {confidence}")
    drawn = _draw(count, (int(budget) - 1) // 2, random.Random(seed))
    masks = [mask for of_size in drawn.values() for mask in of_size]
    complements = [game.grand_mask ^ mask for mask in masks]
    table = SurplusGame.of(game, masks + complements)
    strata = [
        _Stratum(
            size,
            membership(of_size, count) - size / count,
            table.surplus_of(of_size) - table.surplus_of(game.grand_mask ^ mask for mask in of_size),
            1 - len(of_size) / _pair_count(count, size),
        )
        for size, of_size in drawn.items()
    ]
    deviations, variances = _estimate(strata, count)
    estimate = table.split(table.total / count + deviations)
    errors = game.by_player(np.sqrt(variances))
    reach = NormalDist().inv_cdf((1 + confidence) / 2)
    return SampledShapley(
        sampled=any(stratum.unsampled for stratum in strata),
        estimate=estimate,
        standard_errors=errors,
        intervals={p: (estimate[p] - reach * errors[p], estimate[p] + reach * errors[p]) for p in estimate},
        confidence=confidence,
        coalitions=len(table.masks) + 1,
        seed=seed,
    )


def _pair_count(player_count: int, size: int) -> int:
    return math.comb(player_count, size) // (2 if 2 * size == player_count else 1)


def _draw(player_count: int, pairs: int, rng: random.Random) -> dict[int, list[int]]:
    """The smaller coalition of each pair, by size. Sizes share the budget equally, if they can use it."""
    sizes = sorted(range(1, player_count // 2 + 1), key=lambda size: _pair_count(player_count, size))
    drawn = {}
    for done, size in enumerate(sizes):
        available = _pair_count(player_count, size)
        wanted = available if size == 1 else min(available, pairs // (len(sizes) - done))
        # Of two halves, the one without the last player stands for the pair.
        eligible = player_count - 1 if 2 * size == player_count else player_count
        chosen = set(masks_of_size(eligible, size)) if wanted == available else set()
        while len(chosen) < wanted:
            chosen.add(sum(1 << player for player in rng.sample(range(eligible), size)))
        drawn[size] = sorted(chosen)
        pairs -= wanted
    return drawn


def _estimate(strata: list[_Stratum], player_count: int) -> tuple[Floats, Floats]:
    """Each player's distance from the equal split, and the variance of that estimate."""
    deviations = np.zeros(player_count)
    variances = np.zeros(player_count)
    fits = _fit([stratum for stratum in strata if stratum.unsampled], player_count)
    for stratum in strata:
        share = 0.5 if stratum.self_paired else 1.0
        weight = share * player_count / (stratum.size * (player_count - stratum.size))
        pairs = len(stratum.differences)
        if not stratum.unsampled:
            deviations += weight * stratum.differences @ stratum.centred / pairs
            continue
        slopes, residuals, leverages = fits[stratum.size]
        deviations += share * (slopes - slopes.mean()) / (player_count - 1)
        deviations += weight * residuals @ stratum.centred / pairs
        # A residual is too small by the pull of its own pair on the fit.
        terms = weight * stratum.centred * (residuals / (1 - leverages))[:, None]
        variances += stratum.unsampled * terms.var(axis=0, ddof=1) / pairs
    return deviations, variances


def _fit(strata: list[_Stratum], player_count: int) -> dict[int, tuple[Floats, Floats, Floats]]:
    """By size: each player's slope in the additive fit, and each pair's residual and leverage.

    A slope may drift with the size, since what a player adds depends on how many it joins.
    """
    if not strata:
        return {}
    drifts = [(1 - 2 * stratum.size / player_count) ** 2 for stratum in strata]
    blocks = []
    for stratum, drift, intercept in zip(strata, drifts, np.eye(len(strata)), strict=True):
        # Swapping two halves flips the sign of their difference, so its mean is zero.
        intercepts = np.outer(np.full(len(stratum.centred), not stratum.self_paired), intercept)
        blocks.append(np.hstack([stratum.centred, drift * stratum.centred, intercepts]))
    design = np.vstack(blocks)
    inverse = np.linalg.pinv(design, rcond=1e-10)
    coefficients = inverse @ np.concatenate([stratum.differences for stratum in strata])
    level = coefficients[:player_count]
    trend = coefficients[player_count : 2 * player_count]
    leverages = np.split((design * inverse.T).sum(axis=1), np.cumsum([len(block) for block in blocks])[:-1])
    return {
        stratum.size: (level + drift * trend, stratum.differences - block @ coefficients, leverage)
        for stratum, drift, block, leverage in zip(strata, drifts, blocks, leverages, strict=True)
    }
