"""The Prefect settings that pathloss prefers. Any that the user has set, in any way, wins."""

import os

from prefect.logging.configuration import setup_logging
from prefect.settings import Settings

_PREFERRED = {
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    # The first start creates the database, which takes longer than Prefect allows for.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
}


def prefer(**more: str) -> set[str]:
    """Put the preferred settings in the environment, for this process and its children. Returns the user's own."""
    own = set(Settings().to_environment_variables(exclude_unset=True, include_aliases=True))
    os.environ.update({name: value for name, value in (_PREFERRED | more).items() if name not in own})
    return own


def quiet_terminal() -> None:
    """Logs still reach the server, where the UI shows them."""
    if "PREFECT_LOGGING_LEVEL" not in prefer():
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
        setup_logging(incremental=False)
