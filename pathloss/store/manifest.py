"""manifest.json: what a release was made from."""

import hashlib
import json
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, TypeVar

import pathloss_schemas
from pathloss.problems import DamagedError, PathlossError
from pathloss.store import FORMAT_VERSION

SOURCE_SUFFIXES = (".py", ".jinja", ".js", ".css")
Stored = TypeVar("Stored", "Input", "StoredCampaign", "Manifest")
_COMPACT = json.JSONEncoder(separators=(",", ":"))


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


@cache
def code_version() -> tuple[str, str]:
    """The package's version, and a digest of its source, which tells two commits of one version apart."""
    source = hashlib.sha256()
    for package in (Path(__file__).parents[1], Path(pathloss_schemas.__file__).parent):
        for path in sorted(path for path in package.rglob("*.*") if path.suffix in SOURCE_SUFFIXES):
            source.update(path.read_bytes())
    return version("pathloss"), source.hexdigest()[:16]


@dataclass(frozen=True)
class Input:
    """One raw file as one source read it."""

    file: str
    source: int  # below 0 for the links table and the calibration curves
    sha256: str | None  # None if it could not be opened
    reading: str  # a digest of the settings that it was read with
    records: str = ""  # the stored file that holds its records
    pdps: str | None = None  # and their samples


@dataclass(frozen=True)
class StoredCampaign:
    name: str
    folder: str
    file: str  # its campaign.yaml
    written: dict[str, Any]  # what that said
    overrides: dict[str, Any]
    settings: dict[str, Any]  # as they applied
    inputs: list[Input]
    key: str  # a digest of everything that its tables depend on
    package_version: str
    archived: bool = False
    tables: dict[str, str] = field(default_factory=dict)
    errors: int = 0

    def makes_links(self, entry: Input) -> bool:
        """False for the links table and for calibration files, each of which can bear on any link."""
        return entry.source >= 0 and not self.settings["sources"][entry.source].get("role")

    def comparable_settings(self) -> dict[str, Any]:
        """With the defaults of any keys that came after it was stored, so that an upgrade changes no setting."""
        from pathloss_schemas.campaign import Campaign

        try:
            return Campaign.model_validate(self.settings).model_dump(mode="json", by_alias=True)
        except ValueError:
            return self.settings

    def stored_files(self) -> set[str]:
        return {name for entry in self.inputs for name in (entry.records, entry.pdps) if name} | {*self.tables.values()}

    def changed_files(self, old: "StoredCampaign | None") -> dict[str, str]:
        """Each input that was added, changed or deleted since then, with that word."""
        before, after = ({entry.file: entry.sha256 for entry in one.inputs} if one else {} for one in (old, self))
        return {
            file: "added" if file not in before else "deleted" if file not in after else "changed"
            for file in sorted({*before, *after})
            if before.get(file, "") != after.get(file, "")
        }


@dataclass
class Manifest:
    release: str
    created: str
    package_version: str
    code_digest: str
    study: dict[str, Any]
    campaigns: dict[str, StoredCampaign]
    counts: dict[str, int] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)  # the SHA-256 of each file beside the manifest
    trial: bool = False
    held: list[str] = field(default_factory=list)  # why it did not become the latest when it was written
    stale: dict[str, str] = field(default_factory=dict)  # campaigns whose last run failed, each with the reason
    compared_with: str | None = None  # the release that was the latest when this one was written
    started_from: dict[str, str] = field(default_factory=dict)  # of a trial: each campaign's key before it
    format_version: int = FORMAT_VERSION

    def stored_files(self) -> set[str]:
        return {name for campaign in self.campaigns.values() for name in campaign.stored_files()}

    def is_of_this_code(self) -> bool:
        return (self.package_version, self.code_digest) == code_version()

    def to_json(self) -> str:
        content = {"format_version": self.format_version, **vars(self)}
        content["campaigns"] = {
            name: vars(campaign) | {"inputs": [vars(entry) for entry in campaign.inputs]}
            for name, campaign in sorted(self.campaigns.items())
        }
        text = "{\n" + "".join(f' "{key}": {_COMPACT.encode(value)},\n' for key, value in content.items())
        return f'{text} "checksum": "{hashlib.sha256(text.encode()).hexdigest()}"\n}}\n'

    @classmethod
    def parse(cls, text: bytes, path: Path) -> "Manifest":
        try:
            content = json.loads(text)
            stored_format = content["format_version"]
            checksum = content.pop("checksum", None)
        except (ValueError, TypeError, KeyError):
            raise DamagedError(f"{path} is missing or damaged; restore it from a backup") from None
        if isinstance(stored_format, int) and stored_format > FORMAT_VERSION:
            raise PathlossError(
                f"{path} has format version {stored_format}, written by pathloss {content.get('package_version')}; "
                f"this version reads formats up to {FORMAT_VERSION}, so upgrade pathloss"
            )
        if checksum != hashlib.sha256(text.rpartition(b' "checksum": ')[0]).hexdigest():
            raise DamagedError(f"{path} is damaged; restore it from a backup")
        content["campaigns"] = {
            name: _built(StoredCampaign, campaign | {"inputs": [_built(Input, entry) for entry in campaign["inputs"]]})
            for name, campaign in content["campaigns"].items()
        }
        return _built(cls, content)


def _built(kind: type[Stored], content: dict[str, Any]) -> Stored:
    """A field that an older release did not write takes its default, so every new field must have one."""
    return kind(**{name: value for name, value in content.items() if name in kind.__dataclass_fields__})
