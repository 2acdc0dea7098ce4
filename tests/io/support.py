"""Small scenarios written as text, and a scenario written in a random dialect."""

import csv
import datetime
import io
import math
import random
from dataclasses import asdict
from functools import partial

import openpyxl

import streetturn

CARRIERS = "carrier,cost_per_km\nA,1.5\n"


def folder_with(folder, **files):
    for name, content in {
        "trips": "carrier,origin,destination,km\nA,x,y,5\n",
        "carriers": CARRIERS,
        **files,
    }.items():
        suffix = "toml" if name == "settings" else "csv"
        path = folder / (name if "." in name else f"{name}.{suffix}")
        if content is not None:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder


def column_of(folder, header, cells, field, **options):
    """One column of trips, in a file with semicolons, as it is read."""
    if field != "km":
        header += ";km"
        cells = [f"{cell};5" for cell in cells]
    rows = [f"carrier;origin;destination;{header}", *(f"A;x;y;{cell}" for cell in cells)]
    day = streetturn.load(folder_with(folder, trips="\n".join(rows)), **options)
    return [getattr(trip, field) for trip in day.trips]


def workbook_with(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return book


def tables_of(day):
    """Each table as a list of records, made with none of the package's own writer."""
    tables = {
        "trips": [
            {"trip": t.id} | {k: v for k, v in asdict(t).items() if k not in ("id", "attributes")}
            for t in day.trips
        ],
        "carriers": [
            {"carrier": c.id, "depot": day.network.depots.get(c.id)}
            | {k: v for k, v in asdict(c).items() if k not in ("id", "trucks")}
            for c in day.carriers
        ],
        "nodes": [
            {"node": n.id} | {k: v for k, v in asdict(n).items() if k != "id"}
            for n in day.network.nodes.values()
        ],
        "distances": [{"origin": a, "destination": b, "km": km} for (a, b), km in day.network.links.items()],
        "trucks": [
            {"truck": t.id, "carrier": c.id, "cost_per_km": t.cost_per_km, "hours": t.hours}
            for c in day.carriers
            for t in c.trucks
        ],
    }
    return {name: rows for name, rows in tables.items() if rows}


SYNONYMS = {
    "origin": ["from", "Origine"],
    "destination": ["To"],
    "km": ["Distance (km)"],
    "lat": ["Latitude"],
}
SYNONYMS |= {"cost_per_km": ["Cost (€/km)"], "weight_t": ["Weight [t]"], "deadline": ["Due time"]}
DRESSED = {"km": "{} km", "cost_per_km": "€{}", "weight_t": "{} t", "hours": "{}h", "delta": "{} €/km"}
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "%H.%M", "%Y-%m-%dT%H:%M", "%d/%m/%Y %H:%M", "%d %b %Y %H:%M"]


def spelt(mark, grouping, dressed, clock, column, value):
    """With no decimal mark, the value is for a workbook."""
    if value in (None, "", math.inf):
        return None
    if column in ("ready", "deadline", "opens", "closes"):
        moment = datetime.datetime(2025, 3, 27) + datetime.timedelta(hours=value)
        return moment.strftime(clock) if mark else moment.time()
    if isinstance(value, str) or not mark:
        return value
    text = f"{value:,}".translate({ord(","): grouping, ord("."): mark})
    if text[-4:-3] == mark:  # three decimals alone would be ambiguous
        text += "0"
    return DRESSED.get(column, "{}").format(text) if dressed else text


def write_in_dialect(day, folder, seed):
    """Gives the path to load."""
    rng = random.Random(seed)
    pick = rng.choice
    as_workbook = rng.random() < 0.25
    sheets = {}
    for name, records in tables_of(day).items():
        mark = pick(".,")
        dressed = rng.random() < 0.3
        clock = pick(CLOCKS)
        grouping = pick(["", " ", "," if mark == "." else "."])
        cell = partial(spelt, None if as_workbook else mark, grouping, dressed, clock)
        columns = rng.sample(list(records[0]), len(records[0]))
        spellings = [
            [c, c.upper(), f" {c.replace('_', ' ').title()} ", *SYNONYMS.get(c, [])] for c in columns
        ]
        rows = [
            [*map(pick, spellings), "Remarks"],
            *([*(cell(c, r[c]) for c in columns), 'a;b,"c"'] for r in records),
        ]
        rows.insert(rng.randint(1, len(rows)), pick([[], [None] * 3]))
        margin = [None] * pick([0, 0, 1])
        rows = pick([[], [["Export of 27/03/2025, Genoa; draft"], []]]) + [margin + row for row in rows]
        sheets[pick([name, name.upper(), name.title()])] = rows
    settings = {name: value for name, value in asdict(day.settings).items() if value != math.inf}
    if as_workbook:
        workbook_with(folder / "day.xlsx", **sheets, Settings=list(settings.items()))
        return folder / "day.xlsx"
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]
    for name, rows in sheets.items():
        separator = pick(",;\t")
        newline = pick(["\n", "\r\n", "\r"])
        text = io.StringIO()
        text.write(pick(["", "", f"sep={separator}{newline}"]))
        quoting = pick([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        csv.writer(text, delimiter=separator, lineterminator=newline, quoting=quoting).writerows(rows)
        (folder / f"{name}.{pick(['csv', 'CSV', 'txt'])}").write_bytes(
            text.getvalue().encode(pick(encodings))
        )
    lines = [
        f"{name} = {str(value).lower() if isinstance(value, bool) else repr(value)}"
        for name, value in settings.items()
    ]
    (folder / "Settings.toml").write_bytes(pick(["\n", "\r\n", "\r"]).join(lines).encode(pick(encodings)))
    return folder
