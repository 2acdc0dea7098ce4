"""When a search must stop."""

import math
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock. The default never comes."""

    at: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.at - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.seconds_left == 0

    def share(self, fraction: float) -> "Deadline":
        """The deadline that leaves `fraction` of the remaining time."""
        return Deadline(time.monotonic() + fraction * self.seconds_left)


NEVER = Deadline()
