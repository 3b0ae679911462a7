"""One forest in memory: the binding of the C core. It knows nothing of names, locks or storage."""

from dynforest_server.core._binding import (
    CHANGE_OLD_VALUE,
    COMPILER_FLAGS,
    Cancel,
    Core,
    Frozen,
    change_dtype,
    check_config,
)
from dynforest_server.core._types import UNLIMITED, Counts, Outcome, State

__all__ = [
    "CHANGE_OLD_VALUE",
    "COMPILER_FLAGS",
    "UNLIMITED",
    "Cancel",
    "Core",
    "Counts",
    "Frozen",
    "Outcome",
    "State",
    "change_dtype",
    "check_config",
]
