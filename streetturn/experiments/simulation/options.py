"""The options of a simulation."""

from dataclasses import dataclass

from streetturn.plugins import parameter


@dataclass(frozen=True)
class SimulationOptions:
    days: int = parameter(100, "How many days to run. A replay runs all, unless this is given.", 1, 100_000)
    demand: str = parameter(
        "resample",
        "New trips each day, the same, or a file's own dates.",
        choices=("resample", "fixed", "replay"),
    )
    dynamics: str = parameter(
        "join-leave", "How coalitions change.", choices=("join-leave", "merge-split", "none")
    )
    memory: int = parameter(
        10, "The days over which a carrier averages what a move would have won it.", 1, 1000
    )
    patience: int = parameter(5, "The days in a row on which that must favour the move.", least=1)
    fee: float = parameter(0.0, "What each member pays the coordinator a day.")
    coordination_cost: float = parameter(0.0, "A day's cost of each pair of members, shared equally.")

    def cost_of(self, size: int) -> float:
        return self.coordination_cost * size * (size - 1) / 2

    def charge(self, size: int) -> float:
        """What each member of a coalition of this size pays a day."""
        return self.fee + self.cost_of(size) / size if size > 1 else 0.0
