"""Describes the private extension module to cffi. setup.py runs this file."""

import re
from pathlib import Path

from cffi import FFI

CSRC = Path(__file__).parent
# Nothing here depends on the machine that builds, so a wheel runs wherever its tag says.
COMPILER_FLAGS = ["-std=c11", "-O2", "-g0", "-fvisibility=hidden", "-fno-tree-vectorize"]


def _files(suffix: str) -> list[str]:
    """Paths from the project's root, which is how setuptools wants them."""
    found = [*CSRC.glob(f"*{suffix}"), *CSRC.glob(f"weights/*{suffix}")]
    return sorted(path.relative_to(CSRC.parent).as_posix() for path in found)


def _declarations() -> str:
    header = (CSRC / "dynforest.h").read_text()
    return re.split(r"/\* binding: \w+ \*/", header)[1]


builder = FFI()
builder.cdef(_declarations() + "extern const char df_compiler_flags[];")
builder.set_source(
    "dynforest_server.core._native",
    '#include "dynforest.h"\n'
    f'static const char df_compiler_flags[] = "{" ".join(COMPILER_FLAGS)}";',
    sources=_files(".c"),
    depends=_files(".h"),
    include_dirs=[CSRC.name],
    extra_compile_args=COMPILER_FLAGS,
    py_limited_api=True,
)
