"""Files as people save them, gzipped or not and in UTF-8 or UTF-16, as a stream of text."""

import gzip
import io
import re
import sys
import zlib
from collections.abc import Generator, Iterator
from contextlib import nullcontext
from functools import cached_property
from itertools import chain
from typing import IO

import webencodings

from hunl.errors import InputError

MAX_LINE = 1_000_000  # characters in a line, or in one hand that spans lines
MAX_UNPACKED = 4_000_000_000  # bytes of one gzip file
IDLE_LINES = 100_000  # are read before a first hand; each hand that is found adds a hundredth

_IDLE_LINE_LENGTH = 200  # a longer line counts as several
_CHUNK = 1 << 16
_DECIMAL = re.compile(
    r'(?:[,;\t|"]-?[0-9]+(\.)|[;\t|"]-?[0-9]+,(?=[0-9]+[;\t|"\n]))(?![0-9]{3}\b)[0-9]+[,;\t|"\n]'
)
_ARCHIVES = {
    b"PK\x03\x04": "a zip archive or a workbook: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook: save it as CSV",
    b"BZh9": "packed with bzip2: unpack it, or use gzip",
    b"\xfd7zXZ": "packed with xz: unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "packed with zstd: unpack it, or use gzip",
}


class Refused(InputError):
    """The whole file is refused, not just one hand in it."""


class Text:
    """One pass over a file, or over standard input for `-`. Line ends become `\\n`."""

    def __init__(self, name: str, of_hands: bool = False) -> None:
        """A file `of_hands` is given up on once its reader has `found` too few."""
        self.name, self._of_hands = name, of_hands
        self.damage: str | None = None  # why the text ended before the file did
        self.last_line = 1
        self.found = 0  # the hands or other records that its reader has met
        self._chunks = self._decode()
        self.head = next(self._chunks, "")  # enough to tell the format by

    def close(self) -> None:
        self._chunks.close()

    @cached_property
    def decimal_mark(self) -> str:
        """By the first cell that cannot be in thousands, or else by what separates the cells."""
        if found := _DECIMAL.search(self.head):
            return found[1] or ","
        return "," if self.head.count(";") > self.head.count(",") else "."

    def chunks(self) -> Iterator[str]:
        characters = 0
        for chunk in chain([self.head], self._chunks):
            self.check_yield(max(self.last_line, characters // _IDLE_LINE_LENGTH))
            self.last_line += chunk.count("\n")
            characters += len(chunk)
            yield chunk

    def lines(self) -> Iterator[tuple[int, str]]:
        """Every line, numbered from 1, without its end."""
        number, rest = 1, ""
        for chunk in self.chunks():
            lines = (rest + chunk).split("\n")
            if len(lines[0]) > MAX_LINE:
                raise self.too_long(number)
            rest = lines.pop()
            yield from enumerate(lines, number)
            number += len(lines)
        if rest:
            yield number, rest

    def check_yield(self, lines: int) -> None:
        if self._of_hands and lines > IDLE_LINES * (1 + self.found / 100):
            few = f"too few hands ({self.found:,})" if self.found else "no hand"
            raise self.refusal(self.last_line, f"gave up, with {few} found up to here")

    def too_long(self, line: int) -> Refused:
        return self.refusal(line, f"longer than the limit of {MAX_LINE:,} characters")

    def refusal(self, line: int, reason: str) -> Refused:
        return Refused(f"{self.name}, line {line}: {reason}")

    def _decode(self) -> Generator[str, None, None]:
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        # Joined files have byte-order marks in the middle, and a crash can leave zeros. Text that
        # was copied from a page has no-break spaces and code fences.
        for chunk in webencodings.iter_decode(self._blocks(), "utf-8")[0]:
            chunk = chunk.replace("\ufeff", "").replace("\0", "")
            yield newlines.decode(chunk.replace("\u00a0", " ").replace("```", ""))
        yield newlines.decode("", final=True)

    def _blocks(self) -> Iterator[bytes]:
        try:
            with (
                nullcontext(sys.stdin.buffer) if self.name == "-" else open(self.name, "rb") as raw
            ):
                yield from self._unpacked(raw)
        except OSError as error:
            raise Refused(f"cannot read {self.name}: {error.strerror or error}") from None

    def _unpacked(self, raw: IO[bytes]) -> Iterator[bytes]:
        assert isinstance(raw, io.BufferedReader)
        start = raw.peek(8)
        for mark, kind in _ARCHIVES.items():
            if start.startswith(mark):
                raise Refused(f"{self.name} is {kind}")
        stream = gzip.GzipFile(fileobj=raw) if start.startswith(b"\x1f\x8b") else raw
        block = b""
        try:
            # `read1` keeps what came before the break in a gzip file that is still being written.
            while more := stream.read1(_CHUNK):
                block += more
                if len(block) >= _CHUNK:
                    if stream is not raw and stream.tell() > MAX_UNPACKED:
                        raise Refused(
                            f"{self.name} unpacks to over {MAX_UNPACKED:,} bytes: split it"
                        )
                    yield block
                    block = b""
        except EOFError:
            self.damage = "the gzip data is cut short here"
        except (gzip.BadGzipFile, zlib.error) as error:
            self.damage = f"the gzip data is damaged at or before this line ({error})"
        yield block
