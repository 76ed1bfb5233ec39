"""What a run came to, in the words that the terminal, Prefect's UI and a notification share."""

from collections.abc import Iterator

from pathloss.pipeline.run import Outcome
from pathloss.pipeline.stale import stale_names
from pathloss.store.releases import release_number
from pathloss.store.standing import read_standing, waiting


def headline(outcome: Outcome) -> str:
    assert outcome.manifest
    release = outcome.manifest.release
    if not outcome.published:
        return f"Nothing changed, so there is no new release. The latest is {release}"
    if outcome.manifest.trial:
        return f"Wrote the trial release {release}"
    return f"Held release {release}" if outcome.is_held else f"Published release {release}"


def reminders(outcome: Outcome) -> Iterator[str]:
    """What waits for a person."""
    manifest, standing = outcome.manifest, read_standing(outcome.results)
    if manifest and outcome.published and manifest.trial:
        yield f"To make it the latest, use `pathloss approve {release_number(manifest.release)}`."
    if (held := waiting(outcome.results, standing)) and standing.latest:
        numbers = f"{release_number(standing.latest)} {release_number(held.release)}"
        yield (
            f"Release {held.release} is held, so the latest is still {standing.latest}. See what changed with "
            f"`pathloss diff {numbers}`. Then mend it and run again, or accept it with `pathloss approve`."
        )
    elif standing.rolled_back:
        yield f"The results were rolled back to {standing.latest}, so new releases are held until one is approved."
    if not outcome.published and (stale := stale_names(outcome.results)):
        yield f"Stale until mended and run again: {', '.join(stale)}."
