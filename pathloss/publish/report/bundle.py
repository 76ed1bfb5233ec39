"""What report.html carries within it: BokehJS, its own code, and its data."""

import base64
import hashlib
import json
import zlib
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pathloss.problems import PathlossError

WEB = Path(__file__).parent / "web"
_SCRIPTS = ("data", "elements", "charts", "polar", "figures", "groups", "table", "plan", "sheet", "main")
_BOKEH = ("bokeh.min.js", "bokeh-api.min.js")


class Code(NamedTuple):
    loader: str  # unpacks the rest, and runs it
    packed: str
    digests: str  # of both
    notice: str  # BokehJS's copyright and licence


@cache
def code() -> Code:
    """BokehJS comes from the Python package that carries it. Finding that is much quicker than importing it."""
    spec = find_spec("bokeh")
    if not spec or not spec.origin:
        raise PathlossError("the report needs the package bokeh; install it with `pip install bokeh`")
    library = [(Path(spec.origin).parent / "server" / "static" / "js" / name).read_bytes() for name in _BOKEH]
    notice = library[0].partition(b"/*!")[2].partition(b"*/")[0].decode()
    script = b"\n;".join([*library, *((WEB / f"{name}.js").read_bytes() for name in _SCRIPTS)])
    loader = (WEB / "loader.js").read_text(encoding="utf-8")
    return Code(loader, _packed(script), f"{_digest(loader.encode())} {_digest(script)}", notice)


def _digest(script: bytes) -> str:
    """As a content security policy names a script that may run."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script).digest()).decode()}'"


def packed_data(data: Any) -> tuple[str, str]:
    """The data as JSON, and the bytes of its arrays, to which the JSON refers. web/data.js unpacks them."""
    buffer = bytearray()

    def stored(array: Any) -> dict[str, Any]:
        if not isinstance(array, np.ndarray):
            raise TypeError(f"the report cannot hold a {type(array).__name__}")
        place = {"$array": [array.dtype.name, len(buffer), array.size]}
        # Every value's first byte, then every second one, and so on: like bytes pack better side by side.
        little = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        buffer.extend(little.view(np.uint8).reshape(-1, array.itemsize).T.tobytes())
        return place

    text = json.dumps(data, default=stored, allow_nan=False, separators=(",", ":"))
    return _packed(text.encode()), _packed(bytes(buffer))


def _packed(content: bytes) -> str:
    # Packing hard takes several times as long, and saves a seventh.
    return base64.b64encode(zlib.compress(content, 6 if len(content) < 2e6 else 1)).decode()
