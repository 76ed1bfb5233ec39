"""What a variable's name and numbers show of its kind and unit. Arrays, cells and structs share this."""

import re

from pathloss.arrays import Samples
from pathloss.campaign.draft.clues.spacing import complex_kind
from pathloss.campaign.draft.clues.titles import has_word, name_and_unit, usual_field
from pathloss.campaign.draft.description import ANY_UNITS, PDP_UNITS, Description
from pathloss_schemas.source import sample_unit
from pathloss_schemas.units import unit_shown

_KIND_WORDS = {
    "cir": r"cirs?\d*|impulse",
    "pdp": r"a?pdps?\d*|padp|adps",
    "sweep": r"s21|cfr|ctf|csi|sweeps?|transfer",
}


def leaf(name: str) -> str:
    """A variable's own name, without its struct or group."""
    return name.rpartition(".")[2]


def field_named(name: str) -> str | None:
    """As `usual_field`, for variables, whose names are often plural: `azimuths`, `freq_vec`."""
    singular = re.sub(r"(?i)(_?(vec|vector|axis|list|grid)|(?<=[a-z]{2})(?<!rs)s)(?=_|$)", "", leaf(name), count=1)
    return usual_field(leaf(name)) or usual_field(singular.replace("frequencie", "frequency"))


def kind_named(name: str) -> str | None:
    return next((kind for kind, words in _KIND_WORDS.items() if has_word(leaf(name), words)), None)


def describe_samples(name: str, records: Samples, axis: str | None, unit: str | None = None) -> Description:
    """`records` has its samples along the last axis, and `axis` is the field that the file gives along it."""
    is_complex, description = records.dtype.kind == "c", Description()
    by_axis = {"frequency_ghz": "sweep", "sweep_ghz": "sweep", "delay_ns": "cir" if is_complex else "pdp"}
    kind, why = by_axis.get(axis or "") or kind_named(name), ""
    if not kind and is_complex and (kind := complex_kind(records)):
        why = "its power gathers in a few samples" if kind == "cir" else "its power gathers once it is transformed"
    if kind == "cir" and not is_complex:
        kind, why = None, "cir if these are amplitudes, pdp if they are powers"
    elif kind == "pdp" and is_complex:
        kind = "cir"
    choices = "cir or sweep, since it is complex" if is_complex else "pdp or sweep; or for a value per beam, power"
    description.put("kind", kind, why if kind else why or choices)
    if not is_complex:
        unit = unit or name_and_unit(leaf(name))[1]
        units = {"pdp": PDP_UNITS, "sweep": "dB or linear"}.get(kind or "", ANY_UNITS)
        is_known = unit and sample_unit(unit, kind or "pdp")
        description.put("unit", unit_shown(unit or "") if is_known else None, "" if is_known else units)
    return description
