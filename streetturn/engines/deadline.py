"""When a search must stop."""

import math
import time
from dataclasses import dataclass

_GRACE_SECONDS = 1.0


class OutOfTimeError(Exception):
    """The deadline passed before work was done that is of no use in part."""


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
        return time.monotonic() >= self.at

    @property
    def long_past(self) -> bool:
        """Whether it is too late to start even on the parts of a day that always finish."""
        return time.monotonic() >= self.at + _GRACE_SECONDS

    def require_time(self) -> None:
        if self.passed:
            raise OutOfTimeError

    def share(self, fraction: float) -> "Deadline":
        """The deadline that leaves `fraction` of the remaining time."""
        return Deadline(min(self.at, time.monotonic() + fraction * self.seconds_left))


NEVER = Deadline()
