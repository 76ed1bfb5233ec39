"""Each link's thinned PDP, kept with its campaign's tables so that a report needs no sample read back."""

from collections.abc import Iterable, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from pathloss.store.campaign_tables import read_campaign_table
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import StoredCampaign


def profile_tables(by_link: Mapping[str, bytes]) -> dict[str, pa.Table]:
    """What to add to a campaign's tables, which is nothing if no link has a PDP."""
    columns = {"link": list(by_link), "profile": pa.array(by_link.values(), pa.large_binary())}
    return {"profiles": pa.table(columns)} if by_link else {}


def read_profiles(
    results: ResultsFolder, campaigns: Iterable[StoredCampaign], ids: Sequence[str]
) -> list[bytes | None]:
    """None for a link that has none."""
    found: dict[str, bytes] = {}
    for campaign in campaigns:
        if "profiles" in campaign.tables:
            table = read_campaign_table(results, campaign, "profiles")
            table = table.filter(pc.is_in(table["link"], pa.array(ids, pa.string())))
            found |= dict(zip(table["link"].to_pylist(), table["profile"].to_pylist(), strict=True))
    return [found.get(link) for link in ids]
