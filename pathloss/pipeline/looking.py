"""Looking back at a stored link. Its samples take the same way as in a run, through calibration and the threshold."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from pathloss.campaign.find import Target
from pathloss.campaign.settings import campaign_from
from pathloss.pipeline.find_links import Links, find_links
from pathloss.pipeline.run import Request, Run
from pathloss.pipeline.scan import Plan
from pathloss.pipeline.stored_link import StoredLink
from pathloss.problems import PathlossError
from pathloss.publish.text_table import Row, link_title
from pathloss.store.folder import ResultsFolder
from pathloss.store.manifest import Manifest, StoredCampaign
from pathloss.store.table_files import read_released
from pathloss.study.choice import as_keywords
from pathloss_schemas.fields import standard_text

_MOST_LISTED = 20


class NoSamplesError(PathlossError):
    """The release is here, but not the stored records that it was made from."""


class Looking:
    """One release's links. It keeps what it has read, so that looking at a second link is quick."""

    def __init__(self, results: ResultsFolder, manifest: Manifest) -> None:
        self.results, self.manifest = results, manifest
        self._found: dict[str, Links] = {}

    @cached_property
    def links(self) -> pd.DataFrame:
        return read_released(self.results, self.manifest, "links").to_pandas()

    @cached_property
    def _records(self) -> pd.DataFrame:
        return read_released(self.results, self.manifest, "records").to_pandas()

    def find(self, wanted: Mapping[str, Any]) -> Row:
        """The one link that has these values. Case counts only where it tells two links apart."""
        found = self.links
        for name, value in wanted.items():
            found = found[_matches(found[name], name, value)]
        if len(found) == 1:
            return dict(found.to_dict("records")[0])
        if not len(found):
            cure = "the links table has each link's id, as `link`, and its `tx` and `rx`"
            raise PathlossError(f"release {self.manifest.release} has no link with {as_keywords(wanted)}; {cure}")
        lines = [
            f"--link {link['link']}  ({link['campaign']}: {link_title(link)}, {link['polarization']})"
            for link in found[:_MOST_LISTED].to_dict("records")
        ]
        lines += [f"and {len(found) - len(lines):,} more"] * (len(found) > len(lines))
        raise PathlossError("\n  ".join([f"{len(found):,} links match; choose one of:", *lines]))

    def records(self, link: Row) -> pd.DataFrame:
        """The link's rows of the release's `records`."""
        return self._records[self._records["link"] == link["link"]].reset_index(drop=True)

    def stored(self, link: Row) -> StoredLink:
        campaign = self.manifest.campaigns[link["campaign"]]
        if campaign.name not in self._found:
            self._found[campaign.name] = find_links(self._plan(campaign), [])
        found = self._found[campaign.name]
        if not len(numbers := np.flatnonzero(found.links["link"] == link["link"])):
            fact = f"this version of pathloss groups the records of {campaign.name} into other links"
            raise PathlossError(f"{fact}; make a new release with `pathloss run`, and look at that")
        return StoredLink(found, int(numbers[0]))

    def _plan(self, campaign: StoredCampaign) -> Plan:
        """With the settings and inputs that the release had, whatever the campaign's folder holds now."""
        if self.results.is_one_release:
            cure = "use the whole results folder, or an archive from `pathloss export archive`"
            raise NoSamplesError(f"a release's folder alone holds no PDPs; {cure}")
        settings = campaign_from(campaign.written, campaign.overrides, f"the stored settings of {campaign.name}", {})
        target = Target(Path(campaign.folder), campaign.file, campaign.written, campaign.overrides, settings, True)
        return Plan(Run(Request(), self.results), target, campaign.inputs, (), ())


def _matches(values: pd.Series, name: str, wanted: str | float) -> pd.Series:
    if not isinstance(wanted, str):
        return (values - wanted).abs() <= 1e-9 * wanted
    is_exact = values == wanted
    return is_exact if is_exact.any() else values.str.casefold() == standard_text(name, wanted).casefold()
