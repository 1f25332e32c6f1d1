"""The API reference is made from the docstrings. Run with UPDATE_GOLDEN=1 to write it anew."""

import doctest
import inspect
import math
import os
import re
from collections import Counter
from functools import cached_property
from pathlib import Path

import pytest

import qdsl
import qdsl.ir
import qdsl.lib
from tests.test_interface import MADE, signature

FOLDER = Path(__file__).parents[1] / "docs"
PAGES = {"reference.md": [qdsl, qdsl.ir], "reference-library.md": [qdsl.lib]}
NAMES = [(m, name) for modules in PAGES.values() for m in modules for name in m.__all__]
PREAMBLE = """\
This page is made from the docstrings. Its examples run after `import math, qdsl`,
`from qdsl import *` and `from {} import *`.
"""


def documented(module, name):
    """The item, unless it is a constant or a kind of error."""
    item = getattr(module, name)
    is_error = inspect.isclass(item) and issubclass(item, Exception) and item is not qdsl.QdslError
    return item if callable(item) and not is_error else None


def examples_of(item):
    return doctest.DocTestParser().get_examples(inspect.getdoc(item) or "")


def markdown(item):
    paragraphs = (inspect.getdoc(item) or "").split("\n\n")
    return [example(text) if text.startswith(">>>") else prose(text) for text in paragraphs]


def example(text):
    return f"```pycon\n{text.replace('<BLANKLINE>', '')}\n```"


def prose(text):
    """Formulas have marks that Markdown would take for emphasis or for tags."""
    if text.startswith("    "):
        return text
    return re.sub(r"(`[^`]*`)|([*_<])", lambda found: found[1] or f"\\{found[2]}", text)


def entry(module, name):
    item = getattr(module, name)
    parts = [f"### {name}"]
    if documented(module, name) and name not in MADE:
        parts.append(f"`{name}{signature(item)}`")
    parts += markdown(item) if callable(item) else ["The exact angle π. See `Angle`."]
    for member, value in sorted(vars(item).items()) if inspect.isclass(item) else ():
        is_attribute = isinstance(value, property | cached_property)
        value = value if is_attribute else getattr(item, member, None)
        if member[0] != "_" and (is_attribute or inspect.isroutine(value)) and value.__doc__:
            call = "" if is_attribute else signature(value)
            parts += [f"**`{name}.{member}{call}`**", *markdown(value)]
    return parts


def page(modules):
    parts = [f"# Reference: `{modules[0].__name__}`", PREAMBLE.format(modules[-1].__name__).strip()]
    anchors = Counter()
    for module in modules:
        names = sorted(module.__all__, key=str.lower)
        links = []
        for name in names:
            # Headings that differ only in case are numbered.
            earlier = anchors[name.lower()]
            links.append(f"[{name}](#{name.lower()}{f'-{earlier}' if earlier else ''})")
            anchors[name.lower()] += 1
        parts += [f"## {module.__name__}", ", ".join(links)]
        parts += [part for name in names for part in entry(module, name)]
    return "\n\n".join(parts) + "\n"


@pytest.mark.parametrize("name", PAGES)
def test_the_reference_is_current(name):
    if os.environ.get("UPDATE_GOLDEN"):
        (FOLDER / name).write_text(page(PAGES[name]), encoding="utf-8")
    assert (FOLDER / name).read_text(encoding="utf-8") == page(PAGES[name])


@pytest.mark.parametrize(("module", "name"), NAMES, ids=[name for _, name in NAMES])
def test_each_name_has_an_example_that_runs_as_the_page_says(module, name):
    if item := documented(module, name):
        names = {n: getattr(m, n) for m in (qdsl, module) for n in m.__all__}
        test = doctest.DocTest(
            examples_of(item), names | {"qdsl": qdsl, "math": math}, name, "", 0, ""
        )
        assert test.examples
        assert not doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test).failed
