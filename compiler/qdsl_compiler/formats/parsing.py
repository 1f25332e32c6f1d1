"""Running a lark grammar, with syntax errors as our own."""

from __future__ import annotations

from functools import cache
from pathlib import Path
from typing import Any

from lark import Lark, Token, Tree, UnexpectedCharacters, UnexpectedInput, UnexpectedToken
from lark.lexer import PatternStr

from qdsl_compiler.support.errors import FormatError, Site


@cache
def load_grammar(path: Path, **options: Any) -> Lark:
    return Lark(path.read_text(encoding="utf-8"), parser="lalr", **options)


def parse(grammar: Lark, text: str, source: str) -> Tree[Token]:
    try:
        return grammar.parse(text)
    except UnexpectedInput as error:
        raise syntax_error(grammar, error, source) from None


def syntax_error(grammar: Lark, error: UnexpectedInput, source: str) -> FormatError:
    expected: set[str] = set()
    if isinstance(error, UnexpectedCharacters):
        found, expected = f"character {error.char!r}", error.allowed
    elif isinstance(error, UnexpectedToken) and error.token.type != "$END":
        found = "end of line" if error.token.startswith("\n") else repr(error.token.value[:40])
        expected = error.accepts or error.expected
    else:
        found = "end of file"
    options = sorted(_describe(grammar, name) for name in expected or ())
    remedy = f"expected {' or '.join(options)}" if 0 < len(options) <= 6 else "check the syntax"
    if found == "end of file":
        remedy = "check that the file is whole, and that every bracket and statement is closed"
    return FormatError(f"unexpected {found}", remedy, Site(source, max(error.line or 1, 1)))


def _describe(grammar: Lark, terminal: str) -> str:
    if terminal == "$END":
        return "the end of the file"
    pattern = grammar.get_terminal(terminal).pattern
    if isinstance(pattern, PatternStr):
        return f"`{pattern.value}`"
    return terminal.strip("_").lower().replace("_", " ")
