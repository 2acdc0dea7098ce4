"""Where Mesa 3.3 and 3.5 differ, this makes a model behave the same on both."""

import inspect

import mesa
import pandas as pd


class Model(mesa.Model):  # type: ignore[misc]
    """It numbers its own agents, as every model does from Mesa 3.5."""

    def __init__(self, seed: int) -> None:
        super().__init__(rng=seed)
        self._agents_numbered = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 counts in a table that would keep this model alive for ever, and a study makes millions.
        if getattr(mesa.Agent, "_ids", {}).pop(self, None):
            self._agents_numbered += 1
            agent.unique_id = self._agents_numbered
        super().register_agent(agent)


class DayCollector(mesa.DataCollector):  # type: ignore[misc]
    """A row a day. Mesa 3.3's `batch_run` finds day n at position n, so there an empty day 0 comes first."""

    def start(self, model: mesa.Model) -> None:
        self._empty_rows = 0 if hasattr(self, "_collection_steps") else 1
        if self._empty_rows:
            for values in self.model_vars.values():
                values.append(None)
            self._agent_records[model.steps] = []

    def get_model_vars_dataframe(self) -> pd.DataFrame:
        return pd.DataFrame({name: values[self._empty_rows :] for name, values in self.model_vars.items()})


def made_by_batch_run() -> bool:
    """Mesa 3.5's `batch_run` asks for a fresh seed in each iteration. That of 3.3 means to, and passes none."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__") != "mesa.batchrunner":
        frame = frame.f_back
    return frame is not None
