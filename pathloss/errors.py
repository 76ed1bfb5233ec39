"""What stops a run, or the reading of one file."""

import errno

_TRANSIENT = {errno.EIO, errno.EAGAIN, errno.EBUSY, errno.EINTR, errno.ESTALE, errno.ETIMEDOUT, errno.ECONNRESET}


class PathlossError(Exception):
    """Something that the user can put right. The message says what, and how."""


class SettingsError(PathlossError):
    """A campaign or study file that cannot be used."""


class DamagedError(PathlossError):
    """A stored file that no longer holds what was written."""


class BadFileError(PathlossError):
    """A raw file that cannot be read. It becomes a problem, and the run goes on."""

    def __init__(self, message: str, line: int | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.line = line
        self.field = field


class BadLinkError(PathlossError):
    """Records that cannot be made into one loss. It becomes a problem, and the run goes on."""


def is_transient(error: BaseException) -> bool:
    """Whether a second try could pass: a fault of the disk or the network, never of a file's content."""
    return isinstance(error, OSError) and error.errno in _TRANSIENT
