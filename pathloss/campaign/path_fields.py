"""The fields that files' paths give."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pathloss.campaign.files import Found, captures
from pathloss.problems import Problem
from pathloss_schemas.campaign import Campaign
from pathloss_schemas.fields import QUANTITIES, parse_quantity, spelt, standard_text


def path_fields(files: Sequence[Found], campaign: Campaign) -> tuple[pd.DataFrame, list[Problem]]:
    """A row for each file, with a `fault` where its path lacks a number."""
    patterns = [source.files for source in campaign.sources]
    texts = pd.DataFrame([{} if e.source < 0 else captures(patterns[e.source], e.file) or {} for e in files])
    fields, problems = pd.DataFrame(index=texts.index), []

    def fill(name: str, values: pd.Series) -> None:
        fields[name] = values.fillna(fields[name]) if name in fields else values

    for key, column in texts.items():
        name, unit = spelt(key)
        values, errors = {}, {}
        for text in column.dropna().unique():
            try:
                is_number = name in QUANTITIES
                values[text] = (
                    parse_quantity(text.replace(",", "."), name, unit) if is_number else standard_text(name, text)
                )
            except ValueError as error:
                errors[text] = f"in its path, {name} {error}, or rename the file"
        if values:
            fill(name, column.map(values))
        if errors:
            is_bad = column.isin(list(errors))
            fill("fault", pd.Series(f"its path gives no {name}", texts.index).where(is_bad))
            problems += [
                Problem("error", errors[column[n]], files[n].file, None, name) for n in np.flatnonzero(is_bad).tolist()
            ]
    return fields, problems
