"""Arrays as text, for `SwarmMap.unpack` to read in the browser."""

import base64
from typing import Any

from numpy.typing import NDArray


def packed(values: NDArray[Any], kind: str) -> str:
    """Return the bytes of an array in base64. `kind` is a numpy type, such as "<f4"."""
    return base64.b64encode(values.astype(kind).tobytes()).decode()
