"""The links' column `quality_flags`, and the warning that each flag draws."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from pathloss.arrays import Mask, rows_by_key
from pathloss.frames import codes_of
from pathloss.links.faults import notice
from pathloss.problems import Problem, counted
from pathloss.quality.outliers import outliers
from pathloss_schemas.fields import USABLE
from pathloss_schemas.flags import FLAGS

# These look at the links table. The other flags need a link's samples, so synthesis raises them.
FINDERS: dict[str, Callable[[pd.DataFrame], Mask]] = {"outlier": outliers}


def flag_links(links: pd.DataFrame) -> tuple[pd.Series, dict[str, Mask]]:
    """The column `quality_flags`, with what the detectors find added to it, and the links that have each flag."""
    codes, texts = pd.factorize(links["quality_flags"].fillna(""))
    in_play, flagged = links["status"].isin(USABLE).to_numpy(), {}
    for name in FLAGS:
        had = np.array([name in text.split(";") for text in texts], dtype=bool)[codes]
        flagged[name] = in_play & (had | FINDERS[name](links) if name in FINDERS else had)
    sets, of_link = np.unique(sum(has << bit for bit, has in enumerate(flagged.values())), return_inverse=True)
    joined = [";".join(name for bit, name in enumerate(FLAGS) if bits >> bit & 1) for bits in sets.tolist()]
    return pd.Series(joined, dtype="str").take(of_link).set_axis(links.index), flagged


def flag_pooled(links: pd.DataFrame) -> tuple[pd.DataFrame, list[Problem]]:
    """A campaign that is all wrong shows only beside the others. Returns the links, and warnings of the new flags."""
    if links["campaign"].nunique() < 2:
        return links, []
    before, (after, flagged) = links["quality_flags"], flag_links(links)
    # Links that an older release stored have no flags, and a campaign's label may have taken the column.
    known = [text for text in before.dropna().unique() if {*text.split(";")} <= {*FLAGS, ""}]
    is_new = np.asarray(before.isin(known) & (after != before))
    found = {name: flagged[name] & is_new for name in FINDERS}
    return links.assign(quality_flags=before.mask(is_new, after)), flag_warnings(links, found)


def flag_warnings(links: pd.DataFrame, flagged: dict[str, Mask]) -> list[Problem]:
    """One for each flag and campaign."""
    problems = []
    for name, has in flagged.items():
        rows = np.flatnonzero(has)
        for own in (links.iloc[rows[part]] for part in rows_by_key(codes_of(links["campaign"].iloc[rows]))):
            message = f"{counted(len(own), 'link')} flagged `{name}`: {FLAGS[name].means}; {FLAGS[name].cure}"
            said = notice(own, np.ones(len(own), dtype=bool), message, name)
            problems += [replace(problem, campaign=own["campaign"].iloc[0]) for problem in said]
    return problems
