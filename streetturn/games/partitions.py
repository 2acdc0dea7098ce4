"""Coalition structures: the best one, and whether anybody would leave a given one."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from streetturn.games.coalitions import repeated
from streetturn.games.errors import (
    InvalidGameError,
    TooLargeError,
    refuse_faults,
    require_function,
    require_number,
    shown,
)
from streetturn.games.game import Game, require_game

Block = tuple[str, ...]

MOST_PLAYERS_PARTITIONED = 14


@dataclass(frozen=True)
class Deviation:
    """`player` would gain this much more by joining `joins`, or by going alone if that is empty."""

    player: str
    joins: Block
    gain: float


def optimal_partition(game: Game) -> tuple[tuple[Block, ...], float]:
    """The partition of greatest total value, or least total cost, and that total. The grand coalition wins a tie."""
    require_game(game)
    if len(game.players) > MOST_PLAYERS_PARTITIONED:
        raise TooLargeError(f"the best partition is found for at most {MOST_PLAYERS_PARTITIONED} players")
    sign = 1 if game.kind == "profit" else -1
    game.values(game.all_masks())
    worth = [0.0, *(sign * game.values(range(1, game.grand_mask + 1))).tolist()]
    rounding = 1e-12 * max(map(abs, worth))
    best = worth.copy()
    first_block = list(range(len(worth)))
    for mask in range(1, len(worth)):
        # The lowest player is in the first block, so every partition is met once.
        others = mask & (mask - 1)
        rest = others
        while rest:
            if worth[mask ^ rest] + best[rest] > best[mask] + rounding:
                best[mask] = worth[mask ^ rest] + best[rest]
                first_block[mask] = mask ^ rest
            rest = (rest - 1) & others
    blocks = []
    left = game.grand_mask
    while left:
        blocks.append(game.members(first_block[left]))
        left ^= first_block[left]
    return tuple(blocks), sign * best[game.grand_mask]


def nash_deviations(
    partition: Iterable[Iterable[str]],
    payoffs: Callable[[Block], Mapping[str, float]],
    tolerance: float = 1e-9,
) -> list[Deviation]:
    """Every move of one player that pays it, the best first. With none, the partition is Nash-stable.

    `payoffs` gives what each member of a coalition gets. It is called with sorted names.
    """
    require_function("payoffs", payoffs, "from a coalition's names to each member's share")
    require_number("tolerance", tolerance)
    try:
        blocks = [tuple(sorted(block)) for block in partition]
    except TypeError as error:
        raise InvalidGameError(
            f"partition must be a list of coalitions, each a list of names, not {shown(partition)}"
        ) from error
    refuse_faults({"players in two coalitions": repeated([player for block in blocks for player in block])})

    def share(player: str, block: Block) -> float:
        shares = payoffs(block)
        try:
            return shares[player]
        except (KeyError, TypeError):
            raise InvalidGameError(
                f"payoffs gives {player} no share in {block}: it returned {shown(shares)}"
            ) from None

    moves = []
    for block in blocks:
        for player in block:
            for other in [*blocks, ()]:
                if other != block:
                    joined = tuple(sorted((*other, player)))
                    gain = share(player, joined) - share(player, block)
                    moves.append(Deviation(player, other, gain))
    return sorted((move for move in moves if move.gain > tolerance), key=lambda move: -move.gain)
