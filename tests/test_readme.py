import pandas as pd
import pytest

import streetturn


@pytest.mark.parametrize(("rule", "gains"), [("delta", [50, 226]), ("shapley", [138, 138])])
def test_the_two_trucks_that_open_it(rule, gains):
    trips = [("import", "A", "port", "importer"), ("export", "B", "exporter", "port")]
    roads = [("port", "importer", 100), ("port", "exporter", 100), ("importer", "exporter", 20)]
    day = {
        "trips": pd.DataFrame(trips, columns=["trip", "carrier", "origin", "destination"]),
        "carriers": pd.DataFrame({"carrier": ["A", "B"], "cost_per_km": [1.5, 1.2], "delta": 0.5}),
        "distances": pd.DataFrame(roads, columns=["origin", "destination", "km"]),
        "nodes": pd.DataFrame(
            {"node": ["port", "importer", "exporter"], "type": ["port", "company", "company"]}
        ),
    }
    result = streetturn.run(streetturn.load(day).with_settings(pairing="street-turn"), rule)
    assert list(result.carriers["added"]) == pytest.approx(gains)
