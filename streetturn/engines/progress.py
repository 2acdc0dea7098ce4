"""Reports of what a long solve is doing."""

import logging

# Solvers say what they are doing here, at INFO; the command line shows it on a terminal.
progress = logging.getLogger("streetturn.progress")


def report_progress(what: str, done: int, total: int) -> None:
    """Progress that can be drawn as a bar."""
    progress.info("%s: %d of %d", what, done, total, extra={"done": done, "total": total})
