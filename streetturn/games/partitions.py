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
    """A move that pays one player.

    Attributes:
        player: Who moves.
        joins: The sorted names of the coalition that it joins. Empty if it goes alone.
        gain: How much more it then gets, in the unit of the payoffs.
    """

    player: str
    joins: Block
    gain: float


def optimal_partition(game: Game) -> tuple[tuple[Block, ...], float]:
    """The best way to divide the players into coalitions.

    It maximises Σ v(C), or minimises Σ c(C), over the coalitions of the partition. The grand coalition wins a tie.

    Args:
        game: A game of at most 14 players.

    Returns:
        The coalitions, each a tuple of names, and their total value or cost in the game's unit.

    Raises:
        TooLargeError: The game has more than 14 players, or more than its `enumeration_limit`.

    Example:
        >>> from streetturn.games import Game, optimal_partition
        >>> optimal_partition(Game.from_table({"A": 2, "B": 3, "A+B": 4}))
        ((('A',), ('B',)), 5.0)
    """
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
    """Every move by which one player would gain from joining another coalition or going alone.

    Args:
        partition: The coalitions, each a collection of names.
        payoffs: Gives each member's share in a coalition, more being better. It is called with sorted names.
        tolerance: A gain up to this, in the unit of the payoffs, counts as none.

    Returns:
        The moves, the best first. With none, the partition is Nash-stable.

    Raises:
        InvalidGameError: The partition is malformed or has a player twice, or `payoffs` leaves a member out.

    Example:
        >>> from streetturn.games import nash_deviations
        >>> nash_deviations([["A", "B"], ["C"]], lambda names: dict.fromkeys(names, len(names)))
        [Deviation(player='C', joins=('A', 'B'), gain=2)]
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
