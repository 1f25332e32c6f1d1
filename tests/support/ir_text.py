"""Programs from IR text on one line, for nodes that the language cannot write."""

import re

import qdsl


def from_ir(parameters, statements, operations=""):
    """A `;` ends a line, as do braces."""
    text = f"qdsl 2; {operations}; operation main({parameters}) {{ {statements} }}; main main"
    return qdsl.loads(re.sub(r";|(?<=\{)|(?=\})", "\n", text))
