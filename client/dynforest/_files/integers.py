"""The quick way through the commonest large file, whose cells are all plain whole numbers."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# Ids below this are looked up in an array rather than a dictionary.
ID_LIMIT = 1 << 25
# More digits may not be exact beside a float in a later block.
_MAX_DIGITS = 15


class IntegerBatch(NamedTuple):
    lines: range
    cells: NDArray[np.int64]


def parse_integers(text: str, delimiter: str, width: int) -> NDArray[np.int64] | None:
    """Parse lines of `width` numbers, or give None unless each is just as `str` would write it."""
    data = text.encode().replace(delimiter.encode(), b" ")
    if data.translate(None, b"0123456789 \n") or (delimiter != " " and " " in text):
        return None
    characters = np.frombuffer(data, np.uint8)
    ends = np.flatnonzero(characters <= ord(" "))
    if len(ends) != width * data.count(b"\n") or (characters[ends[width - 1 :: width]] != 10).any():
        return None
    lengths = np.diff(ends, prepend=-1) - 1
    padded = (characters[ends - lengths] == ord("0")) & (lengths > 1)
    if lengths.min() == 0 or lengths.max() > _MAX_DIGITS or padded.any():
        return None
    return np.fromstring(data, np.int64, sep=" ").reshape(-1, width)
