"""A text file of any encoding as chunks of whole lines in UTF-8.

A byte that is not of the encoding comes out as invalid UTF-8, so that its row, and no other, is reported.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import islice

from warehouse.reading import limits
from warehouse.reading.source import Source

MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# What Windows writes under these names is the wider code page.
WIDER = {"big5": "cp950", "iso8859-1": "cp1252", "utf-8-sig": "utf-8", "gb2312": "gbk", "shift_jis": "cp932"}

HIGH_BYTES = re.compile(rb"[\x80-\xff]+")
WORD_WITH_HIGH_BYTES = re.compile(rb"[\x80-\xff][\x40-\x7e\x80-\xff]*")
UTF8_LETTER = re.compile(rb"[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}")
WESTERN_RUN = re.compile("[À-ÿŒœŠšŽž–—‘’“”„…•€£§©®°±²³µ·«»¼½¾ºª¡¿´™\xa0\xad]{1,3}")
BIG5_LETTER = re.compile(rb"[\x81-\xfe][\x40-\x7e\xa1-\xfe]|[\x80-\xff]")
# Two or more common letters and nothing else. Some, such as 南港, are also a run of Western marks.
BIG5_WORD = re.compile(rb"(?:[\xa4-\xc6][\x40-\x7e\xa1-\xfe]){2,}")
SAMPLE_WORDS = 20_000


def marked_encoding(start: bytes) -> tuple[str, int] | None:
    """The encoding that a byte-order mark declares, and the length of the mark."""
    return next(((encoding, len(mark)) for mark, encoding in MARKS if start.startswith(mark)), None)


def stated_encoding(name: str, start: bytes) -> str:
    """The codec for a name from the settings."""
    encoding = codecs.lookup(name).name
    if encoding in ("utf-16", "utf-32"):
        return (encoding == "utf-16" and unmarked_utf16(start)) or f"{encoding}-le"
    return WIDER.get(encoding, encoding)


def unmarked_utf16(start: bytes) -> str | None:
    """In UTF-16, every digit, separator and line end has a zero byte, always on the same side."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) < max(1, len(start) / 40) or min(even, odd) > max(even, odd) / 2:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def guess_encoding(data: bytes) -> str | None:
    """UTF-8, Windows-1252 or CP950, for bytes that are not all ASCII. None for any other encoding."""
    try:
        data.decode()
    except UnicodeDecodeError:
        words = [match[0] for match in islice(WORD_WITH_HIGH_BYTES.finditer(data), SAMPLE_WORDS)]
    else:
        return "utf-8"
    if _share([_is_utf8(word) for word in words]) >= 0.5:
        return "utf-8"
    sample = b" ".join(words)
    runs = [run.decode("cp1252", "replace") for run in HIGH_BYTES.findall(sample)]
    is_western = _share([bool(WESTERN_RUN.fullmatch(run)) for run in runs]) >= 0.9
    if is_western and _share([bool(BIG5_WORD.fullmatch(word)) for word in words]) <= 0.5:
        return "cp1252"
    return "cp950" if _looks_like_big5(BIG5_LETTER.findall(sample)) else None


def _looks_like_big5(letters: list[bytes]) -> bool:
    """Other East Asian code pages pass as Big5 too, but as rare letters, or never with a low second byte."""
    common = _share([len(letter) == 2 and b"\xa1\x40" <= letter <= b"\xc6\x7e" for letter in letters])
    # Simplified Chinese and Korean letters all start at 0xB0 or above, and Big5's simplest ones below.
    few_and_simple = len(set(letters)) < 12 and any(0xA4 <= letter[0] < 0xB0 for letter in letters)
    return common >= 0.85 and (few_and_simple or any(letter[-1] < 0x80 for letter in letters))


def _is_utf8(word: bytes) -> bool:
    return UTF8_LETTER.sub(b"", word).isascii()


def _share(flags: list[bool]) -> float:
    return sum(flags) / len(flags)


CHUNK_BYTES = 4 * 2**20
START_BYTES = 2**16
KEEP_BAD_BYTE = "railbalance.keep_bad_byte"


def _keep_bad_byte(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeDecodeError):
        raise error
    return "\udcff", error.end


codecs.register_error(KEEP_BAD_BYTE, _keep_bad_byte)


def utf8_chunks(source: Source, stated: str | None, chunk_bytes: int) -> Iterator[bytes]:
    """A byte-order mark wins over the `stated` encoding, which wins over detection."""
    start = source.start(START_BYTES)
    encoding = stated_encoding(stated, start) if stated else unmarked_utf16(start)
    encoding, mark_bytes = marked_encoding(start) or (encoding, 0)
    blocks = _without_start(source.blocks(chunk_bytes), mark_bytes)
    if encoding is None:
        return _detected(_whole_lines(blocks, source), source)
    if encoding != "utf-8":
        texts = codecs.iterdecode(blocks, encoding, KEEP_BAD_BYTE)
        blocks = (text.encode(errors="surrogateescape") for text in texts)
    return _whole_lines(blocks, source)


def _without_start(blocks: Iterable[bytes], size_bytes: int) -> Iterator[bytes]:
    for block in blocks:
        yield block[size_bytes:]
        size_bytes = max(0, size_bytes - len(block))


def _whole_lines(blocks: Iterable[bytes], source: Source) -> Iterator[bytes]:
    rest = b""
    for block in blocks:
        # A carriage return at the very end may be half of a line end.
        last_feed = block.rfind(b"\n")
        end = max(last_feed, block.rfind(b"\r", last_feed + 1, len(block) - 1)) + 1
        if end:
            yield b"".join((rest, memoryview(block)[:end]))
            rest = b""
        rest += block[end:]
        if len(rest) > limits.MOST_LINE_BYTES:
            what = f"A line is longer than the limit of {limits.size_text(limits.MOST_LINE_BYTES)}."
            raise source.refusal(what, "Check that the file is a table, with one row on each line.")
    if rest:
        yield rest + b"\n"


def _detected(chunks: Iterable[bytes], source: Source) -> Iterator[bytes]:
    """The encoding is told where the first byte beyond ASCII is, however deep in the file."""
    encoding = None
    for chunk in chunks:
        if encoding == "utf-8" or chunk.isascii():
            yield chunk
            continue
        # One stray byte passes for Windows-1252, so that guess binds no later chunk.
        if encoding != "cp950":
            encoding = guess_encoding(chunk) or encoding
        if encoding is None:
            yield _undecided(chunk, source)
        elif encoding == "cp1252" and UTF8_LETTER.search(chunk):
            yield b"".join(_utf8_or_western(line) for line in chunk.splitlines(keepends=True))
        else:
            yield chunk if encoding == "utf-8" else _to_utf8(chunk, encoding)


def _undecided(chunk: bytes, source: Source) -> bytes:
    """A stray bad byte spoils its row. More than that is an encoding that we cannot tell."""
    lines = chunk.splitlines()
    odd_lines = [line for line in lines if not line.isascii()]
    if len(odd_lines) <= len(lines) / 100:
        return chunk
    shown = "".join(filter(str.isprintable, odd_lines[0][:60].decode("ascii", "replace")))
    raise source.refusal(
        f"The text is not UTF-8, UTF-16, Big5 or Windows-1252, as in '{shown}'.",
        "Save it as CSV UTF-8, or name its `encoding` in the settings, such as gbk or cp932.",
    )


def _utf8_or_western(line: bytes) -> bytes:
    try:
        line.decode()
    except UnicodeDecodeError:
        return _to_utf8(line, "cp1252")
    return line


def _to_utf8(data: bytes, encoding: str) -> bytes:
    return data.decode(encoding, KEEP_BAD_BYTE).encode(errors="surrogateescape")
