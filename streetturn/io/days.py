"""From the dates and times in a table to hours since the midnight of one day."""

import datetime
import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress
from typing import NamedTuple

from streetturn.io.reading.cells import Cells
from streetturn.io.reading.dates import MOST_DAYS_LISTED, Time, Times, settled_times
from streetturn.io.reading.grid import clock_text
from streetturn.io.reading.headers import column_option
from streetturn.io.reading.log import plural, shown, some
from streetturn.io.reading.times import read_times
from streetturn.models.errors import Fault

# A deadline this many hours before its ready time is on the next day: probably, and surely.
_PROBABLY_OVERNIGHT = 8
_SURELY_OVERNIGHT = 12


class Windows(NamedTuple):
    """`one_day` is false if a fault left several days' trips in the table."""

    ready: list[float]
    deadline: list[float | None]
    one_day: bool = True


def trip_windows(cells: Cells) -> Windows:
    """Each trip's ready time and deadline. Trips of other days are taken out of `cells`."""
    _pass_over_false_dates(cells)
    settled = settled_times(cells, ["date", "ready", "deadline"])
    if settled is None:
        return Windows([0.0] * len(cells), [None] * len(cells), one_day=False)
    dates, ready, deadline = settled
    for position, date in enumerate(dates if "date" in cells else ()):
        if date and not date.day:
            remedy = f"if the column is not the trip's day, give {column_option('trips', 'date', '')}"
            cells.fault(position, "date", f"{shown(cells.raw('date')[position])} is not a date; {remedy}")
    day = None
    if any(time.day for times in settled for time in set(times) if time):
        days = [
            (a and a.day) or (b and b.day) or (c and c.day) or None for a, b, c in zip(*settled, strict=True)
        ]
        day = _chosen_day(cells, days)
        if not day:
            return Windows([0.0] * len(cells), [None] * len(cells), one_day=False)
        due = [
            n
            for n, time in enumerate(deadline)
            if time and time.day == day and days[n] != day and not dates[n]
        ]
        remedy = (
            f"to go by deadlines, give {column_option('trips', 'date', cells.table.header('deadline', 0))}"
        )
        cells.doubt(
            due, "deadline", f"is due on {day} but ready on an earlier day, so it was left out; {remedy}"
        )
        kept = [other in (day, None) for other in days]
        ready = list(compress(ready, kept))
        deadline = list(compress(deadline, kept))
        cells.keep(kept)
    elif cells.log.options.day:
        cells.log.doubts.append(
            Fault(cells.source, "has no dates, so --date chose nothing and every trip was read")
        )
    if cells.table.other_dates and "date" not in cells and not day:
        cause = f"the column {shown(cells.table.other_dates)} holds several dates, but all trips were read as one day"
        remedy = f"if it is the trip's day, give {column_option('trips', 'date', cells.table.other_dates)}"
        cells.log.doubts.append(Fault(cells.source, f"{cause}; {remedy}; if not, --column trips.date="))
    start_of = {time: max(_since(time, day, 0.0), 0.0) if time else 0.0 for time in set(ready)}
    starts = list(map(start_of.__getitem__, ready))
    return Windows(starts, _deadlines(cells, starts, deadline, day))


def _pass_over_false_dates(cells: Cells) -> None:
    """A column headed `data` or `day` need not hold dates."""
    table = cells.table
    written = table.distinct.get("date", set())
    if written and not any(moment.day for moment in read_times(written, None).values.values()):
        table.account.passed_over.append(table.account.columns.pop("date"))
        if len(written) > 1:
            cause = "holds no dates like 2025-03-31, so all trips were read as one day; if they are, give"
            cells.doubt([0], "date", f"{cause} {column_option('trips', 'date', '')}")
        del table.columns["date"], table.distinct["date"]


def _since(time: Time, day: datetime.date | None, if_no_clock: float) -> float:
    hours = if_no_clock if time.hours is None else time.hours
    return _days_later(hours, (time.day - day).days) if time.day and day else hours


def _days_later(hours: float, days: int) -> float:
    """Added in seconds, so that 02:20 of the next day is the same float as 26:20."""
    return (round(hours * 3600, 6) + days * 86400) / 3600 if days else hours


def _deadlines(
    cells: Cells, starts: list[float], times: Times, day: datetime.date | None
) -> list[float | None]:
    end_of = {time: _since(time, day, 24.0) if time else None for time in set(times)}
    ends = list(map(end_of.__getitem__, times))
    overnight = []
    unsure = []
    late = []
    distant = []
    for position, (start, end, time) in enumerate(zip(starts, ends, times, strict=True)):
        if end is None or time is None or start < end <= 48:
            continue
        if end < 0:
            cells.fault(position, "deadline", f"is before the trip's day, {day}")
        elif time.firm:
            if end > 48 and time.day:
                distant.append(position)
        elif start - end >= _PROBABLY_OVERNIGHT and end + 24 > start:
            ends[position] = _days_later(end, 1)
            overnight.append(position)
            if start - end < _SURELY_OVERNIGHT:
                unsure.append(position)
        elif end < start or end == 0:
            late.append(position)
    if overnight:
        cells.note(f"deadline: read as the next day on {len(overnight):,} of the rows, being before ready")
    cells.doubt(
        unsure, "deadline", "is before ready, and was read as the next day; add +1d if so, or +0d if not"
    )
    cells.doubt(
        late,
        "deadline",
        "is not after ready, so the trip is late from the start; add +1d for the next day, or +0d",
    )
    cells.doubt(
        distant,
        "deadline",
        f"is days after {day}, and a first trip waits to end on its deadline; empty it if it does not bind",
    )
    return ends


def _chosen_day(cells: Cells, days: Sequence[datetime.date | None]) -> datetime.date | None:
    counts = Counter(day for day in days if day)
    wanted = cells.log.options.day
    if len(counts) > 1 or (wanted and wanted not in counts):
        listed = some(
            (f"{day} ({counts[day]:,} {plural('row', counts[day])})" for day in sorted(counts)),
            MOST_DAYS_LISTED,
        )
        if not wanted or wanted not in counts:
            cause = (
                f"has no trips on {wanted}, only on {listed}"
                if wanted
                else f"spans {len(counts)} days: {listed}"
            )
            cells.log.faults.append(Fault(cells.source, f"{cause}; choose one, as in --date {min(counts)}"))
            return None
        for position in (position for position, day in enumerate(days) if not day):
            cells.fault(
                position, None, "has no date, but the table spans several days; give its day in a date column"
            )
        cells.note(f"kept the {counts[wanted]:,} of {len(days):,} rows that are on {wanted}")
        return wanted
    return next(iter(counts))


def opening_hours(cells: Cells) -> tuple[list[float], list[float]]:
    """Each node's opening and closing time. One that closes before it opens closes on the next day."""
    settled = settled_times(cells, ["opens", "closes"]) or [[None] * len(cells)] * 2
    pairs = list(zip(*settled, strict=True))
    windows = {}
    overnight = set()
    odd = set()
    for pair in set(pairs):
        first, last = pair
        day = (first and first.day) or (last and last.day) or None
        opens = _since(first, day, 0.0) if first else 0.0
        closes = _since(last, day, 24.0) if last else math.inf
        if last and not last.firm and closes <= opens:
            if opens < 12 and 3 <= closes < opens:
                odd.add(pair)
            closes = _days_later(closes, 1)
            overnight.add(pair)
        windows[pair] = opens, closes
    if any(closes < opens for opens, closes in windows.values()):
        for position, pair in enumerate(pairs):
            opens, closes = windows[pair]
            if closes < opens:
                cells.fault(position, "closes", f"is before it opens, at {clock_text(opens)}")
    if overnight:
        cells.note(f"closes: read as the next day on {sum(map(overnight.__contains__, pairs)):,} of the rows")
        remedy = "add +1d if so, or PM if it is the afternoon"
        cells.doubt(
            [n for n, pair in enumerate(pairs) if pair in odd],
            "closes",
            f"was read as the next morning; {remedy}",
        )
    chosen = list(map(windows.__getitem__, pairs))
    return [opens for opens, _ in chosen], [closes for _, closes in chosen]
