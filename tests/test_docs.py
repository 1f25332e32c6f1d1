"""Runs every code block of the manual. Run with UPDATE_GOLDEN=1 to paste in new output.

A page's `python` blocks run in order, in one namespace. In an `sh` block, the lines that start
with `qdsl` run. A `text` block that directly follows one is what it must print.
"""

import contextlib
import io
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|sh)\n(.*?)^```\n(?:\s*```text\n(.*?)^```$)?", re.DOTALL | re.M)


def run_python(code, module):
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(compile(code, "example.py", "exec"), vars(module))
    return printed.getvalue()


def run_shell(code):
    printed = ""
    for line in code.replace("\\\n", "").splitlines():
        if line.startswith("qdsl "):
            command = [sys.executable, "-m", *shlex.split(line, comments=True)]
            done = subprocess.run(command, capture_output=True, encoding="utf-8")
            assert done.returncode == 0, f"{line}\n{done.stderr}"
            printed += done.stdout
    return printed


def tidy(text):
    return "\n".join(line.rstrip() for line in text.strip("\n").splitlines()) + "\n"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setitem(sys.modules, "example", module := ModuleType("example"))

    def with_real_output(block):
        language, code, shown = block.groups()
        printed = run_python(code, module) if language == "python" else run_shell(code)
        if shown is None or (printed and tidy(printed) == tidy(shown)):
            return block[0]
        assert printed, f"output is shown for a block that printed nothing:\n{code}"
        return f"{block[0][: block.start(3) - block.start()]}{tidy(printed)}```"

    text = page.read_text(encoding="utf-8")
    real = BLOCK.sub(with_real_output, text)
    if os.environ.get("UPDATE_GOLDEN"):
        page.write_text(real, encoding="utf-8")
    assert real == page.read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
    assert page.name == "README.md" or f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8")
