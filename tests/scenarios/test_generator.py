import doctest
import inspect
from dataclasses import asdict

import pytest

from streetturn import InputError, generate, run
from streetturn.scenarios import generator
from streetturn.scenarios.generator import PortDesign, SyntheticPort


def test_generate_has_the_parameters_and_defaults_of_the_design():
    defaults = {name: given.default for name, given in inspect.signature(generate).parameters.items()}
    assert defaults == asdict(PortDesign()) | {"seed": 1}


def test_every_argument_reaches_the_design():
    design = PortDesign(20, 3, 5, False, True, 0.4, 1.5, 0.2, 0.7, 4)
    assert all(value != getattr(PortDesign, name) for name, value in asdict(design).items())
    assert generate(**asdict(design), seed=9) == SyntheticPort(design, 9).day


def test_a_value_out_of_range_is_named():
    with pytest.raises(InputError, match="inland must be a number from 0 to 1, not '2'"):
        generate(inland=2)


def test_the_example_in_the_docstring():
    failed, attempted = doctest.testmod(generator)
    assert attempted and not failed


def test_a_limit_on_hours_follows_a_carriers_trips_and_changes_no_draw():
    free = generate(8, 6, seed=2)
    capped = generate(8, 6, seed=2, hours_per_trip=3.5)
    owned = [sum(trip.carrier == carrier.id for trip in free.trips) for carrier in free.carriers]
    assert 0 in owned and capped.trips == free.trips
    assert [carrier.max_hours for carrier in capped.carriers] == [3.5 * count for count in owned]
    assert run(capped).saving < run(free).saving
