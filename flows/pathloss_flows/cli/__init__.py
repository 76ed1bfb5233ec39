"""The command line. Each command imports what it needs, so that none pays for another's libraries."""

import gc
import os
import signal
import sys
from collections.abc import Callable
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from pathloss.problems import DamagedError, PathlossError
from pathloss_flows.cli import decisions, demo, fit, plot, releases, run, terminal
from pathloss_flows.cli.export import export
from pathloss_flows.cli.tuning import tune_process

app = App(
    name="pathloss",
    help="From directional channel measurements to published path loss models.",
    version=lambda: version("pathloss"),
    default_parameter=Parameter(negative=()),
    result_action="return_value",
)


_COMMANDS: list[Callable[..., int | None]] = [
    *(run.run, releases.show, plot.plot, demo.demo, fit.fit, fit.init, run.check, run.serve),
    *(releases.history, releases.diff, decisions.approve, decisions.rollback, decisions.tag),
    *(releases.verify, decisions.forget, decisions.prune, fit.schema),
]
for place, command in enumerate(_COMMANDS):
    app.command(command, sort_key=place)
export.sort_key = len(_COMMANDS)
app.command(export)


def main() -> None:
    tune_process()
    try:
        sys.exit(app(exit_on_error=False))
    except CycloptsError:
        sys.exit(2)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except PathlossError as error:
        terminal.say(f"error: {error}", "red", stderr=True)
        sys.exit(1 if isinstance(error, DamagedError) else 2)
    except OSError as error:
        terminal.say(f"error: {error}. Nothing was lost; put that right and run again.", "red", stderr=True)
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
    finally:
        gc.freeze()  # spares a last walk over every object on the way out
