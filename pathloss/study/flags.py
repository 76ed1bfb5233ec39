"""A link's quality flags as bits, by which a study leaves links out."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pathloss_schemas.flags import FLAGS

Bits = NDArray[np.uint16]
UNKNOWN = 1 << len(FLAGS)  # stored before links had flags, or the column holds a campaign's label of its name


def bits_of(names: Iterable[str]) -> int:
    wanted = set(names)
    return sum(1 << place for place, flag in enumerate(FLAGS) if flag in wanted) if wanted <= set(FLAGS) else UNKNOWN


def flags_of(links: pd.DataFrame) -> Bits:
    codes, texts = pd.factorize(links["quality_flags"])  # a blank's code is -1, so it takes the last entry
    bits = np.array([*(bits_of(filter(None, text.split(";"))) for text in texts), UNKNOWN], np.uint16)
    return np.asarray(bits[codes])
