"""From the text of weights to arrays, exactly or not at all."""

import math
import re
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynforest._files.options import Options, bad_line, shown
from dynforest.errors import FileFormatError

Numbers = NDArray[Any]

_EXACT_IN_FLOAT = 2**53
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d{1,4})?")
_INTEGER = re.compile(r"[+-]?\d{1,400}")
_LOOSE = re.compile(r"[+\-\u2212]?[.,]?\d+([.,'\u00a0\u202f]\d+| \d{3}\b)*\.?([eE][+-]?\d+)?")
_MISSING = re.compile(r"|[+-]?(nan|inf|infinity)|n/?a|null|none|\\n|-|\?|#.*", re.IGNORECASE)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


def is_number(text: str) -> bool:
    """Whether this is a number in anyone's spelling."""
    return bool(_LOOSE.fullmatch(text))


def is_missing(text: str) -> bool:
    """Whether this is what tools write where they have no number."""
    return bool(_MISSING.fullmatch(text))


class NumberParser:
    """Parses the weights of one file, a batch at a time. Integers give int64, others float64."""

    def __init__(self, options: Options, unit: str = "line") -> None:
        self._dtype, self._decimal, self._unit = options.dtype, options.decimal, unit
        self._default = options.default_weight
        self._inexact: FileFormatError | None = None
        self.saw_floats = False
        # Semicolons between fields are the habit of countries that write a decimal comma.
        self.expects_comma = False

    def parse(self, texts: Sequence[str], lines: Sequence[int]) -> Numbers:
        joined = "".join(texts)
        if self._decimal is None and ("," in joined or "." in joined):
            self._settle_decimal(texts, lines, "," in joined)
        plain = "_" not in joined and not (self._decimal == "," and "." in joined)
        dotted = texts
        if self._decimal == "," and plain:
            dotted = [text.replace(",", ".") for text in texts]
        numbers = self._parse_plain(dotted) if plain else None
        if numbers is None:
            numbers = self._parse_each(texts, lines)
        self.saw_floats |= numbers.dtype.kind == "f"
        if self.saw_floats and self._inexact:
            raise self._inexact
        return numbers

    def _parse_plain(self, texts: Sequence[str]) -> Numbers | None:
        """The quick way, which gives up at anything that needs a closer look."""
        numbers: Numbers
        try:
            numbers = np.fromiter(map(int, texts), np.int64, len(texts))
        except (ValueError, OverflowError):
            if self._dtype == "int64":
                return None
            try:
                numbers = np.fromiter(map(float, texts), np.float64, len(texts))
            except ValueError:
                return None
        small = (numbers > -_EXACT_IN_FLOAT) & (numbers < _EXACT_IN_FLOAT)
        return numbers if small.all() else None

    def _parse_each(self, texts: Sequence[str], lines: Sequence[int]) -> Numbers:
        values = [self._parse_one(text, line) for text, line in zip(texts, lines, strict=True)]
        whole = all(isinstance(value, int) for value in values)
        return np.array(values, np.int64 if whole else np.float64)

    def _parse_one(self, text: str, line: int) -> int | float:
        plain = self._respell(text, line)
        if self._dtype == "float64" or not (self._dtype or _INTEGER.fullmatch(plain)):
            if not math.isfinite(value := float(plain)):
                raise self._refuse(line, text, "does not fit float64")
            return value
        exact = Decimal(plain)
        if not -(2**63) <= exact < 2**63:
            raise self._refuse(line, text, "does not fit int64; --dtype float64 rounds it")
        if exact != (whole := int(exact)):
            raise self._refuse(line, text, "is no whole number, and the dtype is int64")
        if not self._dtype and not self._inexact and float(whole) != whole:
            cause = "would be rounded, as other weights are floats; choose with --dtype"
            self._inexact = self._refuse(line, text, cause)
        return whole

    def _respell(self, text: str, line: int) -> str:
        """Give the number as Python writes it."""
        plain = text.strip()
        if not plain.isascii():
            plain = "".join(_plain_character(character) for character in plain)
        if is_missing(plain):
            if self._default is not None and "inf" not in plain.lower():
                return self._default_text()
            found = f"is {shown(plain)}" if plain else "is missing"
            advice = "fill it in, or pass --default-weight NUMBER or --weight none"
            raise bad_line(line, f"the weight {found}; {advice}", self._unit)
        decimal = self._decimal or "."
        if _GROUPED[decimal].fullmatch(plain):
            plain = re.sub(rf"[^\d+{decimal}-]", "", plain)
        if decimal == ",":
            plain = plain.translate({ord(","): ".", ord("."): ","})
        if _PLAIN.fullmatch(plain):
            return plain
        if is_number(plain):
            cause = f"does not go with the decimal mark {decimal!r}; see --decimal"
            raise self._refuse(line, text, cause)
        advice = "correct it, or pass another --weight-column or --weight none"
        raise self._refuse(line, text, f"is not a number; {advice}")

    def _default_text(self) -> str:
        if not _PLAIN.fullmatch(text := str(self._default)):
            raise FileFormatError(f"--default-weight takes a number, not {text!r}")
        return text

    def _settle_decimal(self, texts: Sequence[str], lines: Sequence[int], commas: bool) -> None:
        if not commas and not self.expects_comma:
            self._decimal = "."
            return
        doubtful = []
        for text, line in zip(map(str.strip, texts), lines, strict=True):
            marks = re.findall("[.,]", text)
            if _EITHER_WAY.fullmatch(text):
                doubtful.append((line, text))
            elif marks and is_number(text):
                repeated = marks.count(marks[-1]) > 1
                self._decimal = ".,".replace(marks[-1], "") if repeated else marks[-1]
                return
        if self.expects_comma and commas:
            self._decimal = ","
        elif doubtful:
            cause = "may have decimals or thousands; pass --decimal . or --decimal ,"
            raise self._refuse(*doubtful[0], cause)

    def _refuse(self, line: int, text: str, cause: str) -> FileFormatError:
        return bad_line(line, f"the weight {shown(text.strip())} {cause}", self._unit)


def _plain_character(character: str) -> str:
    if character == "\u2212":
        return "-"
    # Only spaces and full-width forms: folding a superscript or a fraction changes the number.
    foldable = character.isspace() or "\uff00" <= character <= "\uff5e"
    return unicodedata.normalize("NFKC", character) if foldable else character
