"""Standard output and standard error, in whatever encoding they have."""

from __future__ import annotations

import codecs
import errno
import io
import os
import re
import sys
import unicodedata

from qdsl_compiler.support.files import cannot_write

# What stands in for a part of a drawing takes one column, as the part does.
_DRAWING = {
    **dict.fromkeys("┌┐└┘╭╮╰╯┬┴┼┿", "+"),
    **dict.fromkeys("│├┤┝┥", "|"),
    **dict.fromkeys("╔╗╚╝╤╧║╢╟", "#"),
    **dict(zip("─━╌╎●○⊕╳░█⋯«»→⟩═◇", "-=.:*o+x##~<>>>=?", strict=True)),
}
_STAND_INS = _DRAWING | {"…": "...", "†": "^dg", "−": "-", "·": "*", "µ": "u"}
_SPELL_OUT = "qdsl.spell_out"  # An error handler for codecs.


def prepare_streams() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELL_OUT)


def as_shown(text: str) -> str:
    """`text`, with stand-ins for the characters that standard output lacks."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, _SPELL_OUT).decode(encoding)


def show(text: str, *, is_circuit: bool = False) -> None:
    """Write to standard output. A circuit must read back, so only a terminal gets stand-ins."""
    stream = sys.stdout
    if stream is None:
        raise cannot_write("standard output", OSError(errno.EBADF, "it is closed"))
    if not isinstance(stream, io.TextIOWrapper):
        stream.write(text)
        return
    encoding = "utf-8" if is_circuit and not stream.isatty() else stream.encoding
    data = memoryview(text.encode(encoding, _SPELL_OUT))
    try:
        stream.flush()
        while data:  # An unbuffered stream may take only a part, and its text layer would not say.
            data = data[stream.buffer.write(data) :]
        stream.flush()
    except OSError as error:
        # Python flushes again as it exits, which must not fail too.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError):  # A reader such as `head` has had enough.
            raise cannot_write("standard output", error) from None


def _stand_in(character: str) -> str:
    """
    >>> print(*map(_stand_in, "●πΔ量"))
    * pi Delta \\u91cf
    """
    if character in _STAND_INS:
        return _STAND_INS[character]
    if greek := re.fullmatch(r"GREEK \w+ LETTER (\w+)", unicodedata.name(character, "")):
        return greek[1].capitalize() if character.isupper() else greek[1].lower()
    return character.encode("ascii", "backslashreplace").decode()


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(map(_stand_in, error.object[error.start : error.end])), error.end


codecs.register_error(_SPELL_OUT, _spell_out)
