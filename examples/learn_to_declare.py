"""Train one carrier's declared cost with a gradient bandit, in NumPy alone. Try: python examples/learn_to_declare.py"""

import numpy as np

import streetturn

SEAT = "2"
COSTS = np.array([0.9, 1.05, 1.2, 1.35, 1.5])  # its true cost is 1.2


def train(rule: str, days: int = 150, rate: float = 0.002) -> np.ndarray:
    """The chance of declaring each of COSTS, after these days against truthful carriers."""
    env = streetturn.parallel_env("genoa", rule, days, seats=[SEAT], demand="fixed", dynamics="none")
    rng = np.random.default_rng(0)
    preferences = np.zeros(len(COSTS))
    rewards = []
    env.reset()
    while env.agents:
        chances = np.exp(preferences) / np.exp(preferences).sum()
        choice = rng.choice(len(COSTS), p=chances)
        _, reward, *_ = env.step({SEAT: {"cost_per_km": COSTS[choice]}})
        rewards.append(reward[SEAT])
        preferences += rate * (rewards[-1] - np.mean(rewards)) * (np.eye(len(COSTS))[choice] - chances)
    return chances


if __name__ == "__main__":
    for rule in "pair-split", "vcg":
        print(rule, dict(zip(COSTS.tolist(), train(rule).round(2).tolist(), strict=True)))
