"""Where compiled baselines and generated workloads are kept between runs."""

import hashlib
import os
from collections.abc import Callable
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
OUTPUT = CHECKOUT / "build" / "benchmarks"
DATA = CHECKOUT.parent / "shared" / "data"


def cached_file(name: str, recipe: object, make: Callable[[Path], object]) -> Path:
    """Returns the file that `make` writes, calling it only if no run has had this recipe."""
    folder = Path(os.environ.get("BENCHMARK_CACHE", OUTPUT / "cache"))
    path = folder / f"{hashlib.sha256(repr(recipe).encode()).hexdigest()[:12]}-{name}"
    if not path.exists():
        folder.mkdir(parents=True, exist_ok=True)
        # Another run may be making the same file, and must never see half of it.
        unfinished = folder / f"{os.getpid()}-{path.name}"
        make(unfinished)
        unfinished.replace(path)
    return path
