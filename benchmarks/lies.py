"""The search for lies on Genoa, against release 0.1.0 in the same run. It takes some minutes.

    git worktree add ../release 736fd6a
    python benchmarks/lies.py ../release [RULE...]

The release searches figures alone, and this version all four kinds. Each runs in a process of its own, on one core.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

_SEARCH = """
import json, sys, time, streetturn
rules = sys.argv[1:] or [rule["name"] for rule in streetturn.rules().rules]
started = time.process_time()
found = streetturn.manipulate("genoa", rules)
print(json.dumps({"seconds": time.process_time() - started} | found.to_dict()))
"""


def search(checkout: Path, rules: list[str]) -> dict[str, Any]:
    environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
    with tempfile.TemporaryDirectory() as elsewhere:
        command = [sys.executable, "-c", _SEARCH, *rules]
        return json.loads(subprocess.check_output(command, cwd=elsewhere, env=environment))


def main(release: str, *rules: str) -> None:
    if not Path(release, "streetturn").is_dir():
        sys.exit(f"{release} is no checkout of streetturn")
    old = search(Path(release), list(rules))
    new = search(Path(__file__).parents[1], [row["rule"] for row in old["rules"]])
    print("Each carrier's profit from false figures: the release's, then this version's")
    for before, now in zip(old["rules"], new["rules"], strict=True):
        pairs = zip(before["carriers"], now["carriers"], strict=True)
        print(f"{now['rule']:22}", *(f"{a['profit']:7.1f} {b['profit']:7.1f}  " for a, b in pairs))
    ratio = new["seconds"] / old["seconds"]
    print(
        f"Processor time: {new['seconds']:.0f} s against {old['seconds']:.0f} s. Ratio {ratio:.2f}, target 1."
    )


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
