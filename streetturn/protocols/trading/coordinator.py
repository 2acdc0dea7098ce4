"""The coordinator gives out turns, and keeps the record."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from streetturn import Deal, Market
from streetturn.protocols.trading.messages import Turn, TurnEnded

ROUNDS_HELP = "The most turns that a carrier gets. Trading ends sooner once a round moves nothing."

_progress = logging.getLogger("streetturn.progress")


def give_turns(
    market: Market, rounds: int, make_turn: Callable[[int, tuple[str, ...]], Turn]
) -> tuple[Deal, Counter[str]]:
    """The deal, and how the sessions ended. Turns and partners come in random order, so no name is favoured."""

    def shuffled(carriers: list[str]) -> tuple[str, ...]:
        return tuple(carriers[n] for n in market.rng.permutation(len(carriers)))

    endings: Counter[str] = Counter()
    handovers: list[int] = []
    timed_out = False
    while len(handovers) < rounds and 0 not in handovers and not timed_out:
        handovers.append(0)
        for carrier in shuffled(list(market.carriers)):
            timed_out = market.out_of_time
            if timed_out:
                break
            _progress.info("round %d: carrier %s's turn", len(handovers), carrier)
            partners = shuffled([other for other in market.carriers if other != carrier])
            ended = market.ask(carrier, make_turn(len(handovers), partners), TurnEnded)
            handovers[-1] += ended.handovers
            endings.update(ended.endings)
    deal = replace(
        market.collect_plans(),
        timed_out=timed_out,
        notes=(f"Rounds of trading: {len(handovers)}. Lots handed over: {sum(handovers)}.",),
        details={"rounds": len(handovers), "handovers": sum(handovers)},
    )
    return deal, endings
