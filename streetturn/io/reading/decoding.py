"""From a path to bytes, and from bytes to text."""

import codecs
import re
from pathlib import Path

from streetturn.io.reading.log import Log, refusal, shown
from streetturn.models.errors import Fault

# UTF-32 comes first, since its little-endian mark starts like UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"]
_CODE_PAGES += ["cp874", "cp932", "gbk", "cp949", "cp950", "cp850", "mac_roman"]
_SAMPLE_BYTES = 200_000
_BINARY = re.compile(r"[\x01-\x08\x0e-\x19]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_AS_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
# What text in another code page looks like when it is read as Western: runs of accents, or signs inside words.
_NOT_WESTERN = re.compile(r"\ufffd|[À-ÿ]{3}|[^\W\d][ƒ†‡ˆ‰‹›¡¢¤¥¦§¨¬¯±³¶¸¹¼½¾¿×÷]|[ƒ†‡ˆ‰¤¥¦¨¯³¸¹¼¾£][^\W\d]")
# In a Central European file these letters stand for č, ě, ř, ć, ę and the like.
_MAYBE_NOT_WESTERN = re.compile(r"[èìòùÈÌÒÙ]\w|[øæêðþýõûñœØÆÊÐÞÝÕÛÑŒšžŠŽŸ]|[^\x00-\x7f\s€]{2}")
_CYRILLIC = re.compile(r"(?=.*\w{4})(?: |(?:[А-ЯЁІЇЄ]?[а-яёіїє]+|[А-ЯЁІЇЄ]+)\b)*+")


def read_bytes(path: Path, most: int) -> bytes:
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for, so the read is bounded too.
            size = path.stat().st_size
            expected = size or most
            data = b"" if size > most else file.read(expected + 1)
    except (OSError, ValueError) as error:
        raise refusal(path, f"cannot be read: {getattr(error, 'strerror', error)}") from None
    if max(size, len(data)) > most:
        raise refusal(path, f"is larger than the limit of {most // 10**6:,} MB")
    return data


def decode(data: bytes, source: str, log: Log) -> tuple[str, str]:
    """The text, and the name of its encoding. A guess that could be wrong adds a doubt."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), _unmarked_utf16(data))
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        encoding = encoding or log.options.encoding
        if encoding:
            text = _strictly(data, encoding, source)
        else:
            text, encoding = _guess(data, source, log)
    if len(_BINARY.findall(text, 0, 2000)) > 20 or text.startswith("%PDF"):
        raise refusal(source, "is not a text file; save it as CSV, or as an .xlsx workbook")
    if text.startswith("```"):  # pasted with its Markdown fence
        text = re.sub(r"(?m)^```\w*[ \t]*(?=\r?$)", "", text)
    # DOS programs end a file with Ctrl-Z.
    return text.removesuffix("\x1a"), (encoding or "utf-8").upper().replace("CP", "code page ")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = (data[start:400:2].count(0) / (len(data[start:400:2]) or 1) for start in (0, 1))
    # Mostly ASCII text has a zero in every other byte, and few elsewhere.
    if odd > 0.5 and 5 * even < 0.5:
        return "utf-16-le"
    if even > 0.5 and 5 * odd < 0.5:
        return "utf-16-be"
    return None


def _strictly(data: bytes, encoding: str, source: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        row = data[: getattr(error, "start", 0)].decode("latin-1").count("\n") + 1
        raise refusal(source, f"is not valid {encoding} text; save it again as UTF-8", row) from None


def _guess(data: bytes, source: str, log: Log) -> tuple[str, str]:
    mixed = data.decode("utf-8", "surrogateescape")
    first = _UNDECODED.search(mixed)
    start = first.start() if first else 0
    row = (mixed.count("\n", 0, start) or mixed.count("\r", 0, start)) + 1
    strays = len(mixed) - len(mixed.encode("utf-8", "ignore").decode())
    accents = len(mixed) - len(mixed.encode("ascii", "ignore")) - strays
    text = data.decode("cp1252", "replace")
    encoding = "cp1252"
    if accents >= strays:
        text = mixed.translate(_AS_WESTERN)
        encoding = "utf-8 mixed with cp1252"
    elif _NOT_WESTERN.search(text):
        encoding = _detected(data, source, row)
        text = _strictly(data, encoding, source)
    elif not _MAYBE_NOT_WESTERN.search(text):
        return text, encoding
    line = re.split(r"\r\n?|\n", text, maxsplit=row)[:row][-1]
    example = next((part for part in re.split(r"[,;\t]", line) if not part.isascii()), line)
    cause = f"is not UTF-8, and was read as {encoding}, which gives {shown(example)}"
    log.doubts.append(Fault(source, f"{cause}; if that is wrong, save it as UTF-8 or give --encoding", row))
    return text, encoding


def _detected(data: bytes, source: str, row: int) -> str:
    from charset_normalizer import from_bytes

    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())
    sample = sample if len(sample) < _SAMPLE_BYTES else sample[:_SAMPLE_BYTES].rpartition(b"\n")[0]
    # The detector needs long text, and a table has only names.
    if _CYRILLIC.fullmatch(re.sub(r"[\x00-\x7f№«»€]+", " ", sample.decode("cp1251", "replace"))):
        return "cp1251"
    if best := from_bytes(sample, cp_isolation=_CODE_PAGES).best():
        return best.encoding
    cause = "is not UTF-8 text, and its code page is unclear; save it as UTF-8, or give one like --encoding cp1250"
    raise refusal(source, cause, row)
