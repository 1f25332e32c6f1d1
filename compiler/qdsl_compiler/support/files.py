"""Reading text as people save it, and writing it without risk of losing what was there."""

from __future__ import annotations

import codecs
import os
import shutil
from pathlib import Path

from qdsl_compiler.support.errors import FormatError, LimitError

MAX_FILE_BYTES = 256 << 20

# UTF-32 comes first, since its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The spaces and minus signs that editors and web pages put in.
_PLAIN = str.maketrans(
    {"\N{MINUS SIGN}": "-"}
    | dict.fromkeys("\f\v\xa0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\ufeff\u200b\x1a", "")
)


def read_text(path: str | os.PathLike[str], *, clean: bool = True) -> str:
    """The text of a file, as `decode` gives it."""
    return decode(read_bytes(path), os.fspath(path), clean=clean)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FormatError(f"cannot read {name}: {reason}", "check the path") from None
    if len(data) > MAX_FILE_BYTES:
        raise LimitError(
            f"{name} is larger than {MAX_FILE_BYTES >> 20} MiB", "use loops and definitions in it"
        )
    return data


def decode(data: bytes | str, name: str = "the text", *, clean: bool = True) -> str:
    """Text with `\\n` line ends, from UTF-8, UTF-16, UTF-32 or a legacy code page.

    Any code page is read as Windows-1252. They all agree on ASCII, which holds every token of
    our formats, so a wrong guess can only garble a comment or a name. With `clean`, typographic
    spaces and minus signs become plain ones.
    """
    if isinstance(data, bytes):
        encoding = _wide_encoding(data)
        try:
            data = data.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise FormatError(
                    f"{name} looks like {encoding.upper()}, but is damaged at byte {error.start}",
                    "save it again as UTF-8",
                ) from None
            data = error.object.decode("cp1252", errors="replace")
    if "\0" in data:
        raise FormatError(f"{name} is not text: it holds a zero byte", "save it as UTF-8 text")
    text = data.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.translate(_PLAIN) if clean else text


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, mostly ASCII text still shows by where its zero bytes fall.
    head = data[:400]
    zeros = tuple(2 * head[k::4].count(0) > len(head[k::4]) for k in range(4))
    return {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def write_text(path: str | os.PathLike[str], text: str) -> None:
    write_bytes(path, text.encode(errors="backslashreplace"))


def write_bytes(path: str | os.PathLike[str], data: bytes) -> None:
    """Replace a file in one step, so that a failure leaves the old one whole."""
    try:
        if os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path)):
            Path(path).write_bytes(data)  # A pipe or a device cannot be replaced.
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise FormatError(
            f"cannot write {os.fspath(path)}: {error.strerror}",
            "check that the folder exists and can be written",
        ) from None


def _replace(target: Path, data: bytes) -> None:
    draft = target.parent / f".{os.urandom(8).hex()}.tmp"
    try:
        with open(draft, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.is_file():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)
