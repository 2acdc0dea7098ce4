"""A day's messages as rows."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from streetturn.models.post import Envelope

COORDINATOR = "(coordinator)"


def _heading(envelope: Envelope) -> dict[str, str]:
    return {
        "sender": envelope.sender or COORDINATOR,
        "recipient": envelope.recipient or COORDINATOR,
        "kind": type(envelope.message).__name__,
    }


def message_rows(messages: Iterable[Envelope]) -> list[dict[str, str]]:
    return [_heading(envelope) | {"content": envelope.message.describe()} for envelope in messages]


def negotiation_rows(messages: Iterable[Envelope]) -> Iterator[dict[str, Any]]:
    """`message` is the position in the log, from 1."""
    for position, envelope in enumerate(messages, 1):
        heading = {"round": envelope.round, "message": position, **_heading(envelope)}
        entries = [
            (meaning, lot, price)
            for meaning, lots in envelope.message.priced_lots().items()
            for lot, price in lots
        ]
        for meaning, lot, price in entries or [("", (), None)]:
            stated = price is not None and math.isfinite(price)
            yield heading | {"meaning": meaning, "lot": list(lot), "price": price if stated else None}
