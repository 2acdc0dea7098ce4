"""Reference values, computed outside this package with a separate blossom matching."""

from dataclasses import astuple

import pytest
from pytest import approx

import streetturn

OBJECTIVES = [6743.2, 6409.7, 6076.2, 5742.7, 5415.8, 5131.9, 4848.0, 4803.5, 4787.6, 4771.7, 4755.8]
SAVINGS = [6743.2] * 4 + [6683.4, 6551.4, 6551.4] + [4914.8] * 4


@pytest.mark.parametrize("formulation", ["matching", "paper"])
def test_the_delta_sweep(formulation):
    sweep = streetturn.sweep("genoa", formulation=formulation)
    assert list(sweep.totals["objective"]) == approx(OBJECTIVES)
    assert list(sweep.totals["saving"]) == approx(SAVINGS)
    by_carrier = dict(list(sweep.carriers.groupby("carrier")))
    assert list(by_carrier["3"]["pairs"].iloc[[0, 1, 2, 3, 10]]) == [10, 10, 10, 10, 0]
    assert list(by_carrier["1"]["worse_off"]) == [True] * 7 + [False] * 4
    assert list(sweep.carriers["alone"][:4]) == approx([3758.4, 0, 0, 702.8])


def test_the_emissions(genoa):
    environment = streetturn.run(genoa).environment
    assert astuple(environment.before) == approx((6670, 3335, 1994.3, 5279.3), abs=0.05)
    assert astuple(environment.after) == approx((3468, 133, 1267.5, 3354.9), abs=0.05)


def test_the_reproduction():
    tables = streetturn.reproduce().tables()
    table3 = tables["table3"].set_index("pair")
    assert list(table3.index[table3["reason"].str.startswith("agrees")]) == ["5+12", "6+2", "13+1"]
    assert "10.14 h" in table3.loc["6+2", "reason"]
    assert sorted(table3["difference"])[3::6] == approx([13.2, 133.6])
    assert (table3["paper"].sum(), tables["table4"]["paper"].sum()) == approx((6053.6, 5110.5))
    table6 = tables["table6"].set_index("speed_kmh")
    assert list(table6.loc[[60, 70, 80], "our_cost"]) == approx([6675.3, 6390.1, 6239.1])
    assert table6.loc[50, "paper_overloaded_trucks"] == 8 and table6.loc[50, "our_hired_jobs"] > 0
    assert list(tables["emissions"]["co2_fall_percent"].round()) == [0, 32, 32, 36, 38]
