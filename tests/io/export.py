"""A made-up haulier's export: months of orders in one workbook, with all the usual untidiness and no costs."""

import datetime
import random

import openpyxl

FIRST_DAY = datetime.date(2026, 1, 5)
HAULIERS = ["Rossi", "Bianchi", "Kuehne+Nagel", "Verdi & Figli"]
PORT = 44.41, 8.9
HEADERS = [
    *["Booking", "Market", "Booked on", "Vehicle", "Loading place", "Unloading place", "Org_lat_lon"],
    *["Des_lat_lon", "Last ping", "Planned ETA", "Curr_lat", "Curr_lon", "On time", "delay", "Origin code"],
    *["Dest code", "trip_start_date", "trip_end_date", "Distance (km)", "Vehicle type", "Driver", "Phone"],
    *["Customer ID", "Customer", "Supplier ID", "Supplier", "Material", "Container type", "GPS", "Load #"],
]
# How the manual reads it.
COLUMNS = {"carrier": "Supplier", "date": "trip_start_date"}
DEFAULTS = {"carriers.cost_per_km": 1.4, "trips.carrier": "Own"}


def orders(count, days, seed=0):
    """Each as a dict by header, with None for NULL. The last haulier works only on Mondays."""
    rng = random.Random(seed)
    sites = [(round(rng.uniform(44.7, 45.6), 4), round(rng.uniform(7.6, 10.2), 4)) for _ in range(40)]
    for number in range(count):
        day = FIRST_DAY + datetime.timedelta(rng.randrange(days))
        start = datetime.datetime.combine(day, datetime.time(rng.randrange(5, 12), rng.randrange(60)))
        site = rng.randrange(len(sites))
        ends = [PORT, sites[site]][:: rng.choice([1, -1])]
        is_loop = rng.random() < 0.09
        if is_loop:
            ends = [sites[site]] * 2
        haulier = rng.choice(HAULIERS if day.weekday() == 0 else HAULIERS[:-1])
        end = start + datetime.timedelta(hours=rng.randrange(3, 40))
        cells = [
            *[
                f"B{number:05}",
                rng.choice(["Regular", "Market"]),
                start - datetime.timedelta(rng.randrange(9)),
            ],
            *[f"AB{rng.randrange(1000):03}CD", "Genova" if ends[0] == PORT else "Inland"],
            *["Genova" if ends[1] == PORT else "Inland", *(f"{lat},{lon}" for lat, lon in ends), end, end],
            *[
                *ends[1],
                rng.choice(["G", None]),
                rng.choice(["R", None]),
                1000 + site,
                2000 + site,
                start,
                end,
            ],
            *[rng.randrange(20, 90) if is_loop else None, None, None, None, f"C{site}", f"Customer {site}"],
            *[HAULIERS.index(haulier), haulier if rng.random() < 0.97 else None, "Parts"],
            *[rng.choice(["45G1", "40HC", "20DC", None]), "Tracker", number],
        ]
        yield dict(zip(HEADERS, cells, strict=True))


def write_export(path, records):
    book = openpyxl.Workbook(write_only=True)
    cover = book.create_sheet("Cover")
    for row in ["Orders, first half of 2026"], [], ["From", "5 January"], ["Prepared by", "Traffic office"]:
        cover.append(row)
    sheet = book.create_sheet("Export 2026")
    sheet.append(HEADERS)
    for record in records:
        sheet.append(["NULL" if cell is None else cell for cell in record.values()])
    book.save(path)
    return path


if __name__ == "__main__":
    write_export("examples/orders.xlsx", orders(1200, 60))
