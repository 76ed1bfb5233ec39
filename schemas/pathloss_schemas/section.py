"""What every section of a campaign or study file has in common."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from pathloss_schemas.fields import suggest


class BadKeyError(ValueError):
    """A complaint about one key below the section that is being checked."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


class Section(BaseModel):
    """Frozen, and an unknown key is an error that suggests the nearest known one."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def respell(cls, written: dict[str, Any]) -> dict[str, Any]:
        """Turn a section's other spellings into its own keys."""
        return written

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, written: Any) -> Any:
        if not isinstance(written, dict):
            return written
        written = cls.respell(written)
        known = [field.alias or name for name, field in cls.model_fields.items()]
        for key in written:
            if key not in known:
                raise BadKeyError(str(key), f"unknown key; {suggest(str(key), known)}")
        return {key: value for key, value in written.items() if value is not None or cls.keeps_blank(key)}

    @classmethod
    def keeps_blank(cls, key: str) -> bool:
        """Whether a blank under this key says something, rather than standing for the default."""
        return False
