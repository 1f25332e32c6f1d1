"""Reading text as people save it, and writing it without risk of losing what was there."""

from __future__ import annotations

import codecs
import errno
import os
import re
import stat
import sys
from contextlib import suppress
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

_MAX_LINKS = 40
# The folders that list a process's open files by number.
_DESCRIPTORS = re.compile(r"/dev/fd|/proc/\d+(/task/\d+)?/fd")
_REMEDIES = {
    errno.ENOENT: "create its folder first",
    errno.EACCES: "make the file and its folder writable, or write somewhere else",
    errno.ENOSPC: "free some space, or write somewhere else",
}


def read_text(path: str | os.PathLike[str], *, clean: bool = True) -> str:
    """The text of a file, as `decode` gives it."""
    return decode(read_bytes(path), os.fspath(path), clean=clean)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise FormatError(f"cannot read {name}: {_reason(error)}", "check the path") from None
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
    """Replace a file in one step, so that a failure leaves the old one whole.

    What cannot be replaced is added to: a pipe, a device, or an open stream such as /dev/stdout.
    """
    name = os.fspath(path)
    if os.path.basename(name) in ("", os.curdir, os.pardir) or os.path.isdir(name):
        raise FormatError(
            f"cannot write {name or os.curdir}: that names a folder",
            f"name a file, as in {os.path.join(name, 'NAME')}",
        )
    try:
        target = _follow_links(name)
        if _is_descriptor(target) or (os.path.exists(target) and not os.path.isfile(target)):
            _append(target, data)
        else:
            _replace(target, data)
    except (OSError, ValueError) as error:
        raise cannot_write(name, error) from None


def cannot_write(name: str, error: Exception) -> FormatError:
    remedy = _REMEDIES.get(getattr(error, "errno", 0), "check the path, or write somewhere else")
    return FormatError(f"cannot write {name}: {_reason(error)}", remedy)


def _reason(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error)


def _follow_links(path: str) -> str:
    """As `realpath`, but stop at a descriptor, whose link names the file behind the stream."""
    for _ in range(_MAX_LINKS):
        if _is_descriptor(path) or not os.path.islink(path):
            return path
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _is_descriptor(path: str) -> bool:
    return bool(_DESCRIPTORS.fullmatch(os.path.realpath(os.path.dirname(path))))


def _append(target: str, data: bytes) -> None:
    folder, name = os.path.split(target)
    for stream in filter(None, (sys.__stdout__, sys.__stderr__)):
        with suppress(OSError, ValueError):
            stream.flush()  # What was printed earlier may be bound for the same place.
    # Opening our own descriptor by name would not move the position that it shares with the shell.
    is_ours = name.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd")
    with open(os.dup(int(name)), "wb") if is_ours else open(target, "ab") as file:
        file.write(data)


def _replace(target: str, data: bytes) -> None:
    old = _writable_status(target)
    draft = Path(target).parent / f".{os.urandom(8).hex()}.tmp"
    try:
        with open(draft, "xb") as file:
            if old:
                _copy_access(old, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def _writable_status(path: str) -> os.stat_result | None:
    """None for a new file. Renaming ignores the old file's protection, so this tests it."""
    try:
        os.close(os.open(path, os.O_WRONLY))
    except FileNotFoundError:
        return None
    return os.stat(path)


def _copy_access(old: os.stat_result, draft: Path) -> None:
    if sys.platform != "win32":
        with suppress(OSError):  # Only the group's members may set it, and only root the owner.
            os.chown(draft, -1, old.st_gid)
            os.chown(draft, old.st_uid, -1)
    os.chmod(draft, stat.S_IMODE(old.st_mode))
