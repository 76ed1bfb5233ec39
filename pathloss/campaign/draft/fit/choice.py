"""Which columns `pathloss fit` takes. Where that is not plain, it stops and names the flag that settles it."""

from dataclasses import dataclass, field

from pathloss.arrays import Floats
from pathloss.campaign.draft.clues.meanings import Candidates, candidates, frequency_doubt
from pathloss.campaign.draft.clues.spacing import axis_unit
from pathloss.campaign.draft.clues.table import Table
from pathloss.campaign.draft.clues.titles import is_path_gain, likely_field, mentioned_field, usual_field
from pathloss.campaign.draft.fit.flags import COLUMN_FLAGS, UNIT_FLAGS, Flags
from pathloss.problems import BadFileError, quoted
from pathloss.readers.tables.headers import field_titled, located
from pathloss_schemas.fields import COORDINATES, NUMERIC, POSITIONS
from pathloss_schemas.units import unit_named, units_for

HEIGHTS = ("tx_height_m", "rx_height_m")
_GAINS = ("tx_gain_dbi", "rx_gain_dbi")
# rx is left out, so that every row is a point of its own.
_LABELS = ("environment", "tx", "scenario", "polarization", "max_loss_db", "exclude")
_STAND_INS = {"distance_m": ("distance_2d_m",), "path_loss_db": ("power_dbm",)}
AS_A_CAMPAIGN = "describe the file as a campaign with `pathloss init`"


@dataclass
class Choice:
    """The columns taken so far, by field. A rule that cannot settle its field raises BadFileError."""

    table: Table
    flags: Flags
    found: Candidates
    columns: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)  # those that flags state
    warnings: list[str] = field(default_factory=list)

    def take(self, name: str) -> bool:
        """Take the field's column, if it has one."""
        if len(indices := self.found.get(name, [])) > 1:
            each = " and ".join(f"{self.table.shown(index)} (column {index + 1})" for index in indices)
            flag = COLUMN_FLAGS.get(name.replace("_2d", ""))
            cure = f"choose with {flag}" if flag else f"remove one, or {AS_A_CAMPAIGN}"
            raise BadFileError(f"{each} could each be {name}; {cure}")
        self.columns |= dict.fromkeys([name], indices[0]) if indices else {}
        return bool(indices)

    def has(self, *names: str) -> bool:
        return all(len(self.found.get(name, [])) == 1 for name in names)

    @property
    def distance(self) -> int | None:
        """The column of distances, unless coordinates give them."""
        return self.columns.get("distance_m", self.columns.get("distance_2d_m"))

    @property
    def distance_unit(self) -> str | None:
        """As a flag or the header states it."""
        stated = self.units.get("distance_m") or self.units.get("distance_2d_m")
        return stated or (None if self.distance is None else self.table.unit(self.distance, "distance_m"))

    def lacks(self, name: str, more: str = "") -> BadFileError:
        cure = f"Give {COLUMN_FLAGS[name]} a header or a position from 1"
        return BadFileError(f"no column is plainly {name}; {self.table.header.listed()}. {cure}{more}")


def choose(table: Table, flags: Flags) -> Choice:
    choice = Choice(table, flags, _with_named_columns(table, flags))
    _take_the_only_one(choice)
    for rule in (_distance, _loss_or_power, _frequency, _labels, _stated_units, _bare_frequency):
        rule(choice)
    return choice


def _with_named_columns(table: Table, flags: Flags) -> Candidates:
    """The candidates, once a column that a flag names serves that field alone."""
    named: dict[str, int] = {}
    for name, wanted in flags.columns.items():
        indices, flag = located(wanted, table.header), COLUMN_FLAGS[name]
        if not indices:
            raise BadFileError(f"has no column {quoted(wanted)}; {table.header.listed()}. Correct {flag}")
        if len(indices) > 1:
            raise BadFileError(f"has {quoted(wanted)} twice; give {flag} its position from 1")
        if indices[0] in named.values():
            raise BadFileError(f"two flags name the column {table.shown(indices[0])}; correct {flag}")
        named[name] = indices[0]
    found = {name: [n for n in indices if n not in named.values()] for name, indices in candidates(table).items()}
    title = table.title(named["distance_m"]) if "distance_m" in named else ""
    if "distance_2d_m" in (usual_field(title), likely_field(title)):
        named["distance_2d_m"], found["distance_m"] = named.pop("distance_m"), []
    return found | {name: [index] for name, index in named.items()}


def _take_the_only_one(choice: Choice) -> None:
    """A doubtful title, such as `Estimated path loss`, does where no other column of numbers could be meant."""
    table, found = choice.table, choice.found
    lacking = [name for name, others in _STAND_INS.items() if not any(found.get(one) for one in (name, *others))]
    if not lacking or choice.flags.speak_of_power:
        return
    taken = {index for indices in found.values() for index in indices}
    spare = [n for n in table.columns if n not in taken and len(numbers := table.finite(n)) and not _counts(numbers)]
    if len(spare) == 1 and (name := mentioned_field(table.title(spare[0]))) in lacking:
        assert name
        found[name], fact = spare, f"{table.shown(spare[0])} was taken for {name}, as no other column could be"
        choice.warnings.append(f"{fact}; if that is right, say so with {COLUMN_FLAGS[name]} {spare[0] + 1}")


def _counts(numbers: Floats) -> bool:
    """Whether a column only numbers the rows."""
    return len(numbers) > 2 and numbers[0] in (0, 1) and bool((numbers[1:] - numbers[:-1] == 1).all())


def _distance(choice: Choice) -> None:
    """The 3D distance, else that along the ground, else coordinates."""
    if choice.take("distance_m"):
        return
    if choice.take("distance_2d_m"):
        if choice.has(*HEIGHTS):
            choice.columns |= {name: choice.found[name][0] for name in HEIGHTS}
        else:
            index = choice.columns["distance_m"] = choice.columns.pop("distance_2d_m")
            fact = f"{choice.table.shown(index)} lies along the ground, but was fitted as the 3D distance"
            choice.warnings.append(f"{fact}; to allow for the heights, add the columns {' and '.join(HEIGHTS)}")
        return
    for ends in (POSITIONS, COORDINATES):
        if choice.has(*ends, *HEIGHTS):
            choice.columns |= {name: choice.found[name][0] for name in (*ends, *HEIGHTS)}
            return
    is_mapped = choice.has("rx_lat_deg") or choice.has("rx_x_m")
    raise choice.lacks("distance_m", f". To work distances out from coordinates, {AS_A_CAMPAIGN}" if is_mapped else "")


def _loss_or_power(choice: Choice) -> None:
    flags, table = choice.flags, choice.table
    if flags.speak_of_power and "path_loss_db" in flags.columns:
        raise BadFileError("--loss-column leaves no use for --power-column, --tx-power-dbm or --gain-db; drop either")
    if not flags.speak_of_power and choice.take("path_loss_db"):
        index = choice.columns["path_loss_db"]
        losses = table.finite(index)
        if (losses < 0).any() and not (losses > 0).any():
            raise BadFileError(f"{table.shown(index)} is negative, which no loss is. {_gain_advice(index)}")
    elif choice.take("power_dbm"):
        _budget(choice)
    elif flags.speak_of_power:
        raise choice.lacks("power_dbm", ", or drop --tx-power-dbm and --gain-db if the table holds losses")
    else:
        gains = [index for index in table.columns if is_path_gain(table.title(index))]
        more = f". {_gain_advice(gains[0])}" if gains else ", or name a received power with --power-column"
        raise choice.lacks("path_loss_db", more)


def _gain_advice(index: int) -> str:
    return f"If column {index + 1} is a path gain, give --power-column {index + 1} --tx-power-dbm 0 --gain-db 0"


def _budget(choice: Choice) -> None:
    """A received power is a loss only with the power that was sent and the gains, which are never assumed."""
    flags, needed = choice.flags, []
    if not choice.take("tx_power_dbm") and flags.tx_power_dbm is None:
        needed.append("--tx-power-dbm (the power into the TX antenna; for RSRP, that of one resource element)")
    if flags.gain_db is None and choice.has(*_GAINS):
        for name in (*_GAINS, "system_gain_db"):
            choice.take(name)
    elif flags.gain_db is None:
        needed.append("--gain-db (both antennas' gains, less the cables' losses)")
    if needed:
        shown = choice.table.shown(choice.columns["power_dbm"])
        raise BadFileError(f"{shown} is a received power, not a loss; give {' and '.join(needed)}")


def _frequency(choice: Choice) -> None:
    if not choice.take("frequency_ghz") and choice.flags.frequency_ghz is None:
        raise BadFileError("has no column of frequencies; give --frequency-ghz, or --frequency-column")


def _labels(choice: Choice) -> None:
    for name in _LABELS:
        if name != "tx" or choice.has(name):
            choice.take(name)
    # Coordinates say which links lie on one route. Under their own names, a run would read them too.
    for name in (*HEIGHTS, *POSITIONS, *COORDINATES):
        index = choice.found[name][0] if choice.has(name) else None
        if index is not None and field_titled(choice.table.title(index)) == name and len(choice.table.finite(index)):
            choice.take(name)


def _stated_units(choice: Choice) -> None:
    for name, written in choice.flags.units.items():
        flag, unit, known = UNIT_FLAGS[name], unit_named(written), units_for(NUMERIC[name].unit)
        if unit is None or unit not in known:
            raise BadFileError(f"{flag} cannot be {quoted(written)}; write one of {', '.join(known)}")
        fields = {name, "distance_2d_m"} if name == "distance_m" else {name}
        if not (taken := fields & choice.columns.keys()):
            raise BadFileError(f"{flag} is the unit of a column, and none gives {name}; drop it")
        index = choice.columns[min(taken)]
        if choice.table.unit(index, name) not in (None, unit):
            raise BadFileError(f"{choice.table.shown(index)} is not in {written}; drop {flag}, or correct the header")
        choice.units[min(taken)] = unit


def _bare_frequency(choice: Choice) -> None:
    if "frequency_ghz" not in choice.columns or "frequency_ghz" in choice.units:
        return
    if doubt := frequency_doubt(choice.table, choice.columns, choice.distance_unit):
        is_hz = axis_unit(choice.table.finite(choice.columns["frequency_ghz"]), "frequency_ghz") == "hz"
        cure = f"give --frequency-unit {'Hz' if is_hz else 'MHz'} (or the unit that it is in)"
        if (distance := choice.distance) is not None and not choice.distance_unit:
            cure += f", and --distance-unit km if {choice.table.shown(distance)} is not in metres"
        raise BadFileError(f"{doubt}; {cure}")
