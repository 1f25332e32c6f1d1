"""Text to syntax trees, and the parts of OpenQASM 3 that are refused by name."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import cast

from lark import Lark, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.lexer import TerminalDef

from qdsl_compiler.formats.parsing import load_grammar, syntax_error
from qdsl_compiler.formats.qasm.reading.simple_statements import PlainStatements
from qdsl_compiler.formats.qasm.reading.syntax import Block
from qdsl_compiler.formats.qasm.reading.tree_builder import TreeBuilder, plain_statements
from qdsl_compiler.support.errors import FormatError, QdslError, Site

_PULSES = "is pulse-level, and qdsl reads only circuits", "remove it, and define gates with `gate`"
_JUMP = "is not supported, since every loop must have a known length", "use `for` and `if`"
_REFUSED = {
    **dict.fromkeys(("defcal", "defcalgrammar", "cal"), _PULSES),
    **dict.fromkeys(("while", "break", "continue"), _JUMP),
    **dict.fromkeys(("array", "readonly", "mutable", "sizeof", "complex"), (
        "is not supported: values are single integers, bits and real numbers",
        "use one variable for each number",
    )),
    "end": ("is not supported", "put the rest of the program in an `else`"),
    "extern": ("calls code from outside the file, which is not supported", "write it as a `def`"),
    "input": ("leaves a value open, which is not supported", "declare it `const`, with a value"),
    "pragma": (
        "is meant for another tool, and may change what the file means",
        "write what it does as gates, or remove it if it does nothing to the circuit",
    ),
    "opaque": ("is not in OpenQASM 3", "define the gate with `gate`"),
}  # fmt: skip
_ANNOTATION = re.compile(r"@[^\W\d][\w.]*")
_REFUSED_WORD = re.compile(rf"\b(?:{'|'.join(_REFUSED)})\b")
_STRING = re.compile(r""""[^"\n]*"|'[^'\n]*'""")
_COMMENT = re.compile(r"//[^\n]*|/\*(?:[\s\S]*?\*/|[\s\S]*)")
# These say how to compile or what to report, and leave the circuit as it is.
_HARMLESS = r"braket[ \t]+(?:verbatim|result)|qdk\.(?:box|qir\.profile)"
_COMMENT_OR_PRAGMA = re.compile(rf"({_COMMENT.pattern})|#?\bpragma[ \t]+(?:{_HARMLESS})\b.*")
_TYPOGRAPHIC = dict.fromkeys("\u2010\u2011\u2013\u2014", "a plain -")
_TYPOGRAPHIC |= dict.fromkeys("\u2018\u2019\u201c\u201d\u201e", 'a straight "')
_VERSION_3 = re.compile(r"[ \t]*(qubit|bit|u?int|const|def|for|while|else|ctrl|negctrl|inv|pow)\b")
_BUILDER = TreeBuilder()


def without_comments(text: str) -> str:
    """The text with a space for each comment, and each line where it was."""
    return _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)


def physical_qubits(text: str) -> dict[str, int]:
    """Each `$n` in a text that parses, in rising order, with the line where it first stands."""
    lines: dict[str, int] = {}
    if "$" in text:
        for number, line in enumerate(_code(_without_pragmas(text)).split("\n"), 1):
            for name in re.findall(r"\$[0-9]+", line):
                lines.setdefault(name, number)
    return {name: lines[name] for name in sorted(lines, key=lambda name: int(name[1:]))}


def _without_pragmas(text: str) -> str:
    if "pragma" not in text:
        return text
    return _COMMENT_OR_PRAGMA.sub(lambda found: found[1] or "", text)


def _code(text: str) -> str:
    return _STRING.sub(" ", without_comments(text))


def parse(
    text: str,
    source: str,
    version: int,
    edit_terminals: Callable[[TerminalDef], None] | None = None,
) -> Block:
    """The statements of a text. `edit_terminals` is lark's option."""
    if version == 3:
        text = _without_pragmas(text)
        _refuse_keywords(_code(text), source)
    path = Path(__file__).with_name(f"qasm{version}.lark")
    grammar = load_grammar(
        path, source_path=str(path), transformer=_BUILDER, edit_terminals=edit_terminals
    )
    token = plain_statements.set(PlainStatements())
    try:
        return cast(Block, grammar.parse(text))  # lark's types leave the transformer out.
    except UnexpectedInput as error:
        raise _explained(grammar, error, text, source, version) from None
    except QdslError as error:
        error.site = Site(source, error.site.line if error.site else 1)
        raise
    finally:
        plain_statements.reset(token)


def _refuse_keywords(code: str, source: str) -> None:
    if found := _REFUSED_WORD.search(code):
        reason, remedy = _REFUSED[found[0]]
        line = code.count("\n", 0, found.start()) + 1
        raise FormatError(f"`{found[0]}` {reason}", remedy, Site(source, line))


def _explained(
    grammar: Lark, error: UnexpectedInput, text: str, source: str, version: int
) -> FormatError:
    position, site = error.pos_in_stream or 0, Site(source, max(error.line or 1, 1))
    if version == 3 and (found := _ANNOTATION.match(text, position)):
        return FormatError(
            f"`{found[0]}` is an annotation, which may change what the file means",
            "remove it",
            site,
        )
    if text.startswith("/*", position):
        return FormatError("this comment is never closed", "end it with */", site)
    if isinstance(error, UnexpectedToken) and error.token.type == "PLAIN_STATEMENTS":
        error.token = error.token.update(value=re.split(r"\W", error.token)[0])
    explained = syntax_error(grammar, error, source)
    # Those start with a name, which is listed too.
    explained.remedy = explained.remedy.replace(" or plain statements", "")
    if isinstance(error, UnexpectedCharacters) and error.char in _TYPOGRAPHIC:
        explained.remedy = f"write {_TYPOGRAPHIC[error.char]}, which an editor may have replaced"
    if isinstance(error, UnexpectedToken) and error.token.type in ("DURATION", "STRETCH"):
        explained.remedy = "a qdsl program has no timing, so only a variable can have this type"
    before = text[:position].rstrip()
    if isinstance(error, UnexpectedToken) and "SEMICOLON" in (error.accepts or ()):
        if (line := before.count("\n") + 1) < site.line:
            explained.remedy = (
                f"check that the statement before it ends with `;`, as on line {line}"
            )
    line_start = text.rfind("\n", 0, position) + 1
    if version == 2 and (word := _VERSION_3.match(text, line_start)):
        explained.cause += (
            f": `{word[1]}` belongs to OpenQASM 3, and this file is read as version 2"
        )
        explained.remedy = "start the file with `OPENQASM 3.0;`"
    return explained
