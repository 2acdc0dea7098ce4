"""The usual names of the common container types, and their codes in ISO 6346."""

import re
from functools import lru_cache

_NAMES = {
    "20GP": r"2[02](G[0-3P]|00|10)|20(DC|DV|ST|SD|STD|DRY|STANDARD)",
    "40GP": r"4[02](G[0-3P]|00|10)|43[01]0|40(DC|DV|ST|SD|STD|DRY|STANDARD)",
    "40HC": r"45(G[0-3]|00|10)|40(HC|HQ|HIGHCUBE|HCDRY|DRYHC)",
    "45HC": r"L5G[0-3P]|45(HC|HQ|HIGHCUBE)",
    "20RF": r"22R[01T]|20(RF|RE|REEFER)",
    "40RF": r"42R[01T]|40(RF|RE|REEFER)",
    "40RH": r"45R[01T]|40(RH|HR|RQ|HCRF|HCREEFER)",
    "20OT": r"22U[01T]|20(OT|OPENTOP)",
    "40OT": r"42U[01T]|40(OT|OPENTOP)",
    "20FR": r"22P[13FC]|20(FR|FLATRACK)",
    "40FR": r"42P[13FC]|40(FR|FLATRACK)",
    "20TK": r"22[TK][0-8NDG]|20(TK|TANK)",
}
COMMON_TYPES = frozenset(_NAMES)


@lru_cache(4096)
def container_kind(label: str) -> str:
    """One name for all the ways to write a common type: 45G1, 40' HQ and HC40 are 40HC. Any other stays as it is."""
    code = re.sub(r"(?<=\d)(FT|FOOT|FEET)", "", re.sub(r"[\W_]", "", label.upper()))
    code = re.sub(r"^([A-Z]{2,})(\d\d)$", r"\2\1", code)
    return next((name for name, spellings in _NAMES.items() if re.fullmatch(spellings, code)), label)
