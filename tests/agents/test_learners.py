import numpy as np
import pytest

from streetturn import Feedback, Offer
from streetturn.agents.registry import STRATEGIES


@pytest.mark.parametrize(("name", "least"), [("best-response", 0.7), ("bandit", 0.8), ("roth-erev", 0.4)])
def test_a_learner_finds_the_one_declaration_that_pays(name, least):
    truth, shares = Offer("A", (), 1.0, 0.1, 0.0, None, 0.0), []
    for seed in range(10):
        learner, rng, hits = STRATEGIES.find(name), np.random.default_rng(seed), []
        for _ in range(300):
            declared = learner.declare(truth, rng)
            hits.append(round(declared.delta, 6) == 0.5 and declared.cost_per_km < 1)
            learner.learn(Feedback(declared, 50 + 100 * hits[-1] + rng.normal(0, 3), 50, (), True))
        shares.append(np.mean(hits[-120:]))
    # Chance would hit one of the 15 mark-ups in 7 % of the days.
    assert np.mean(shares) > least
