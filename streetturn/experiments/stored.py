"""Reading back what `simulate` and `experiment` wrote."""

import json
from pathlib import Path

from streetturn.experiments.simulation.history import Simulation
from streetturn.experiments.studies.findings import StudyFindings
from streetturn.experiments.studies.store import STORE
from streetturn.models.errors import Fault, InputError
from streetturn.models.format_version import FORMAT_VERSION

_KINDS: dict[str, type[Simulation] | type[StudyFindings]] = {
    "simulation.json": Simulation,
    "study.json": StudyFindings,
}


def read_stored(folder: Path) -> Simulation | StudyFindings | None:
    """None if the folder holds neither."""
    for name, kind in _KINDS.items():
        if (file := folder / name).is_file():
            try:
                document = json.loads(file.read_bytes())
                if document["format_version"] == FORMAT_VERSION:
                    found = kind.from_dict(document)
                    found.summary()  # which reads every part of it
                    return found
                cause = "its format_version is not one this version reads; upgrade streetturn"
            except (ValueError, LookupError, TypeError, AttributeError) as error:
                cause = f"is not as streetturn wrote it ({type(error).__name__}: {error})"
            raise InputError([Fault(str(file), cause)])
    if (folder / STORE).exists():
        raise InputError(
            [Fault(str(folder), "holds a study that has not finished; run `experiment` again first")]
        )
    return None
