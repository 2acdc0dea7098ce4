"""The coordinator gives out turns, and keeps the record."""

import logging
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from streetturn import Deal, Market
from streetturn.protocols.trading.messages import Turn, TurnEnded
from streetturn.protocols.trading.shortlist import shortlist, shortlist_notes

ROUNDS_HELP = "The most turns that a carrier gets. Trading ends sooner once a round moves nothing."

_progress = logging.getLogger("streetturn.progress")


def give_turns(
    market: Market, rounds: int, partners: int, make_turn: Callable[[int, tuple[str, ...]], Turn]
) -> tuple[Deal, Counter[str]]:
    """The deal, and how the sessions ended. Turns and partners come in random order, so no name is favoured."""

    endings: Counter[str] = Counter()
    handovers: list[int] = []
    timed_out = False
    while len(handovers) < rounds and 0 not in handovers and not timed_out:
        handovers.append(0)
        for carrier in [market.carriers[n] for n in market.rng.permutation(len(market.carriers))]:
            timed_out = market.out_of_time
            if timed_out:
                break
            _progress.info("round %d: carrier %s's turn", len(handovers), carrier)
            turn = make_turn(len(handovers), shortlist(market, carrier, partners))
            ended = market.ask(carrier, turn, TurnEnded)
            handovers[-1] += ended.handovers
            endings.update(ended.endings)
    deal = replace(
        market.collect_plans(),
        timed_out=timed_out,
        notes=(
            f"Rounds of trading: {len(handovers)}. Lots handed over: {sum(handovers)}.",
            *shortlist_notes(market, partners),
        ),
        details={"rounds": len(handovers), "handovers": sum(handovers)},
    )
    return deal, endings
