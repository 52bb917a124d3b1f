"""From a file or a pipe to lines of text. Each is read from its start to its end."""

import codecs
import gzip
import io
import json
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO, Any

from mfa_tools.problem import Problem
from mfa_tools.transfer.files.workbook import Workbook
from mfa_tools.transfer.staging import Recording

STANDARD_INPUT = Path("-")
LONGEST_WHOLE = 200 * 1024 * 1024  # of a file that must be held in memory
_LONGEST_LINE = 1024 * 1024
_START = 4096
_VOWEL, _CONSONANT = "[aeiouyáéíóúäëöü]", "[bcdfghj-np-tvwxz]"
# What can be nothing but Windows-1252. The other Latin code pages have the same letter there,
# or one that does not stand in such a place: Polish ń never comes before a vowel, as ñ does.
_SURELY_WESTERN = re.compile(
    "[ -~\\s€‘’“”„–—…«»°§©®£áâäçéëíîóôöúüßàåï]"  # noqa: RUF001
    f"|(?<={_VOWEL})ñ(?={_VOWEL})|ã(?=[oe])|õ(?=e)|(?<!{_VOWEL})[øæè](?={_CONSONANT})",
    re.IGNORECASE,
)
_FOREIGN_WORD = re.compile(r"(?<![^\W\d_])[^\W\d_a-zA-Z]{2,}(?![^\W\d_])|[^\W\d_a-zA-Z]{4}")


class Input:
    def __init__(
        self,
        path: Path,
        encoding: str | None,
        warn: Callable[[str], None],
        choose_sheet: Callable[[Workbook], str] = Workbook.only_sheet,
    ) -> None:
        self.name = "Standard input" if path == STANDARD_INPUT else str(path)
        if path != STANDARD_INPUT and (path.is_dir() or not path.exists()):
            raise Problem(f"{path} is not a file." if path.exists() else f"There is no {path}.")
        self._path, self._warn, self._choose_sheet = path, warn, choose_sheet
        self._recording: Recording | None = None
        try:
            self._given = encoding and codecs.lookup(encoding).name.removesuffix("-sig")
            "".encode(self._given or "ascii")
        except LookupError:
            raise Problem(f"There is no text encoding {encoding!r}.") from None

    @contextmanager
    def repeatable(self) -> Iterator[None]:
        """Within this, `lines` starts anew each time, even for a pipe."""
        with ExitStack() as stack:
            if self._path == STANDARD_INPUT or not self._path.is_file():
                self._recording = stack.enter_context(closing(Recording(self._open(stack))))
            try:
                yield
            finally:
                self._recording = None

    def lines(self) -> Iterator[str]:
        """Of a spreadsheet, its rows as CSV."""
        with ExitStack() as stack:
            start, stream = _peek(self._recording.play() if self._recording else self._open(stack))
            try:
                if start.startswith(b"\x1f\x8b"):
                    start, stream = _peek(gzip.GzipFile(fileobj=stream))
                if start.startswith(b"PK\x03\x04"):
                    yield from self._sheet(stream)
                else:
                    yield from self._text(start, stream)
            except (EOFError, zlib.error, gzip.BadGzipFile):
                raise Problem(f"{self.name} is a gzip file that is cut short or damaged.") from None

    def too_large(self) -> Problem:
        limit = LONGEST_WHOLE // 2**20
        return Problem(f"{self.name} must be read whole, and is over {limit} MiB. Split it.")

    def _open(self, stack: ExitStack) -> IO[bytes]:
        is_piped = self._path == STANDARD_INPUT
        return sys.stdin.buffer if is_piped else stack.enter_context(self._path.open("rb"))

    def _text(self, start: bytes, stream: IO[bytes]) -> Iterator[str]:
        if start.startswith(b"\xd0\xcf\x11\xe0"):
            raise Problem(
                f"{self.name} is an old or encrypted spreadsheet. Save it as .xlsx or CSV."
            )
        if start.startswith(b"SQLite format"):
            raise Problem(
                f"{self.name} is a SQLite database. If it is FreeSewing's, give --freesewing."
            )
        # json's detection knows every byte-order mark, and UTF-16 and -32 without one.
        marked = json.detect_encoding(start)
        name = (self._given if marked == "utf-8" else marked.removesuffix("-sig")) or ""
        is_wide = name.startswith(("utf-16", "utf-32"))
        decode = _Decoder(name, self._warn)
        file = io.TextIOWrapper(stream, name if is_wide else "latin-1", newline="")
        is_document = start.translate(None, b"\0\xef\xbb\xbf\xfe\xff").lstrip()[:1] in (
            b"[",
            b"{",
            b"<",
        )
        longest, number = LONGEST_WHOLE if is_document else _LONGEST_LINE, 0
        try:
            for number, read in enumerate(iter(lambda: file.readline(longest), ""), 1):
                if len(read) == longest:
                    long_line = Problem(f"Line {number} is over 1 MiB long, so it is no account.")
                    raise self.too_large() if is_document else long_line
                line = read if is_wide or read.isascii() else decode(read.encode("latin-1"))
                if "\0" in line:
                    raise UnicodeError
                # Joined files have a mark on later lines too, and DOS ends a file with ^Z.
                yield line.lstrip("\ufeff").rstrip("\x1a")
        except UnicodeError:
            what = self.name if is_wide else f"Line {number}"
            raise Problem(
                f"{what} is not {(decode.name or 'utf-8').upper()} text. Save the file as UTF-8, "
                "or give its --encoding (cp1252 for Excel in Western Europe and America)."
            ) from None

    def _sheet(self, stream: IO[bytes]) -> Iterator[str]:
        content = stream.read(LONGEST_WHOLE)
        if stream.read(1):
            raise self.too_large()
        book = Workbook(content, self.name)
        return book.lines(self._choose_sheet(book)) if book.titles else iter(())


class _Decoder:
    """The first line that is not ASCII decides, and every later one must agree."""

    def __init__(self, given: str, warn: Callable[[str], None]) -> None:
        self.name, self._warn = given, warn
        self._is_settled = self._is_guessed = False

    def __call__(self, line: bytes) -> str:
        # Text in a code page of single bytes is all but never valid UTF-8 by chance.
        is_utf_8 = line.decode(errors="replace").encode() == line
        is_single = re.match("$|cp125|cp437|cp850|iso8859|latin|mac-|koi8|ascii", self.name)
        if not self._is_settled:
            self._is_settled = True
            if is_utf_8 and is_single:
                if self.name:
                    self._warn(f"Reading it as UTF-8, which it is, and not as {self.name}.")
                self.name = "utf-8"
            elif not self.name:
                self._require_western(line)
                self.name, self._is_guessed = "cp1252", True
                self._warn("Reading it as Windows-1252. If it is not, give --encoding.")
        elif is_utf_8 and is_single:
            raise UnicodeError  # two files were joined
        elif self._is_guessed:
            self._require_western(line)
        return line.decode(self.name)

    def _require_western(self, line: bytes) -> None:
        text = line.decode("cp1252")
        if _SURELY_WESTERN.sub("", text) or _FOREIGN_WORD.search(text):
            self.name = ""
            raise UnicodeError


class _Rejoined(io.RawIOBase):
    def __init__(self, start: bytes, rest: Any) -> None:
        self._start, self._rest = io.BytesIO(start), rest

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return self._start.readinto(buffer) or int(self._rest.readinto(buffer))


def _peek(stream: Any) -> tuple[bytes, IO[bytes]]:
    start = stream.read(_START)
    return start, io.BufferedReader(_Rejoined(start, stream))
