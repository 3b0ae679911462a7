"""From a path or a file object to text: the one place that decompresses and decodes."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from typing import IO, Any, NamedTuple

from dynforest._files.options import File, Progress, bad_line, shown
from dynforest.errors import FileFormatError, InvalidArgumentError

BLOCK_BYTES = 1 << 18
_COMPRESSIONS: dict[bytes, Callable[[Any], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d1AY&SY": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}")
# Western text has its accents one or two at a time, among plain letters. Cyrillic, Greek and East
# Asian code pages have longer runs, or bytes that are rare symbols in Windows-1252.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{3}|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])"
    rb"|[^\x00-\x7f\xc0-\xff\x80\x85\x8a\x8c\x8e\x91-\x94\x96\x97\x9a\x9c\x9e\xa0\xa3\xa7\xa9-\xab"
    rb"\xae\xb0\xb2\xb4\xb5\xba\xbb]"
)


class _Bytes(io.RawIOBase):
    """Any readable object as raw bytes, with its faults named and its progress reported."""

    def __init__(self, file: IO[Any], on_read: Callable[[int], None] | None = None) -> None:
        self._file, self._on_read = file, on_read
        self._left_over = b""
        self._count = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        data = self._left_over
        while len(data) < len(buffer) and (more := self._read(len(buffer) - len(data))):
            data += more
        data, self._left_over = data[: len(buffer)], data[len(buffer) :]
        buffer[: len(data)] = data
        self._count += len(data)
        if self._on_read:
            self._on_read(self._count)
        return len(data)

    def _read(self, size: int) -> bytes:
        try:
            data = self._file.read(size)
        except (EOFError, zlib.error, lzma.LZMAError, OSError) as error:
            if getattr(error, "errno", None):
                raise
            raise FileFormatError(f"the file is cut short or damaged ({error})") from error
        return data.encode(errors="surrogatepass") if isinstance(data, str) else data


@contextmanager
def open_bytes(file: File, progress: Progress | None) -> Iterator[io.BufferedReader]:
    """Open a file and take off its compression. `peek` on the result sees a whole block."""
    with ExitStack() as stack:
        total = None
        if isinstance(file, str | os.PathLike):
            file = stack.enter_context(open(file, "rb"))
            total = os.fstat(file.fileno()).st_size or None
        report = (lambda done: progress("reading", done, total)) if progress else None
        stream: io.BufferedReader = io.BufferedReader(_Bytes(file, report), BLOCK_BYTES)
        for magic, decompress in _COMPRESSIONS.items():
            if re.match(magic, stream.peek()):
                plain = stack.enter_context(decompress(stream))
                stream = io.BufferedReader(_Bytes(plain), BLOCK_BYTES)
        yield stream


class Block(NamedTuple):
    """Whole lines, with their line ends as the file has them."""

    first_line: int
    text: str


def count_lines(text: str) -> int:
    count = text.count("\n")
    return count + text.count("\r") - text.count("\r\n") if "\r" in text else count


def split_lines(text: str) -> list[str]:
    """Unlike `str.splitlines`, take only CR and LF for line ends."""
    return io.StringIO(text, newline="").readlines()


class Text:
    """A decoded file. `head` is its start, and `blocks` gives all of it, once."""

    def __init__(self, stream: io.BufferedReader, encoding: str | None, notes: list[str]) -> None:
        self._stream, self._notes = stream, notes
        marked = _marked_encoding(stream.peek())
        self._may_guess = not (encoding or marked)
        self._guessed = False
        self._encoding = encoding or marked or "utf-8"
        try:
            "".encode(self._encoding)
            self._decoder = codecs.getincrementaldecoder(self._encoding)()
        except LookupError:
            raise InvalidArgumentError(f"unknown encoding {self._encoding!r}") from None
        self._line = 1
        rest = self._read_blocks()
        first = next(rest, Block(1, ""))
        self.head = first.text
        self.blocks = chain([first], rest)

    def read(self) -> str:
        return "".join(block.text for block in self.blocks)

    def _read_blocks(self) -> Iterator[Block]:
        unfinished: list[str] = []
        while data := self._stream.read(BLOCK_BYTES):
            text = self._decode(data, final=not self._stream.peek())
            # A CR at the very end may be half of a CRLF.
            end = max(text.rfind("\n"), text.rfind("\r", 0, -1)) + 1
            if not self._stream.peek():
                end = len(text)
            if end:
                yield self._block("".join([*unfinished, text[:end]]))
                unfinished.clear()
            unfinished.append(text[end:])

    def _block(self, text: str) -> Block:
        if "\0" in text:
            line = self._line + count_lines(text[: text.index("\0")])
            raise bad_line(line, "a NUL character: this is no text, or it needs --encoding")
        if "\ufeff" in text:  # Files that were joined have a mark each.
            text = re.sub(r"(?m)^\ufeff+", "", text)
        block = Block(self._line, text)
        self._line += count_lines(text)
        return block

    def _decode(self, data: bytes, final: bool) -> str:
        if self._guessed:
            return self._decode_western(data)
        try:
            text = self._decoder.decode(data, final)
        except UnicodeDecodeError as error:
            if not self._may_guess or b"\0" in data:
                raise self._undecodable(error.object, error.start) from None
            text = self._decode_western(error.object)
            line, word = self._locate(error.object, error.start)
            self._notes.append(
                f"Line {line} is not UTF-8, so the file was read as Windows-1252, as in "
                f"{shown(word)}. If that is misspelt, pass --encoding."
            )
            self._guessed = True
        except UnicodeError as error:
            raise bad_line(self._line, f"{error}; check --encoding") from None
        self._may_guess &= text.isascii()
        return text

    def _decode_western(self, data: bytes) -> str:
        if _UTF8_LETTER.search(data) or _NOT_WESTERN.search(data):
            try:
                data.decode()
            except UnicodeDecodeError as error:
                raise self._undecodable(data, error.start) from None
            line, _ = self._locate(data, len(re.split(rb"[\x80-\xff]", data)[0]))
            raise bad_line(line, "UTF-8 after lines in another encoding; save the file as UTF-8")
        return data.decode("cp1252")

    def _locate(self, data: bytes, offset: int) -> tuple[int, str]:
        line = self._line + count_lines(data[:offset].decode(self._encoding, "replace"))
        before = re.split(rb"\W", data[max(offset - 20, 0) : offset])[-1]
        after = re.split(rb"[^\w\x80-\xff]", data[offset : offset + 20])[0]
        return line, (before + after).decode("cp1252", "replace")

    def _undecodable(self, data: bytes, offset: int) -> FileFormatError:
        return bad_line(
            self._locate(data, offset)[0],
            f"the byte 0x{data[offset]:02x} is not {self._encoding}. If this is a text file, name "
            "its code page with --encoding (cp1252, cp1250, cp1251, gbk, cp932, cp949, ...)",
        )


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    if re.match(rb"([^\0]\0){2}", head):
        return "utf-16-le"
    if re.match(rb"(\0[^\0]){2}", head):
        return "utf-16-be"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", head)
    # A declaration that can be read as ASCII is wrong if it says UTF-16.
    if declared and not declared[1].lower().startswith(b"utf-16"):
        return declared[1].decode()
    return None
