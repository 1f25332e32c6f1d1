import os

import pytest

from qdsl_compiler.support import files
from qdsl_compiler.support.errors import FormatError, LimitError


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = tmp_path / "a.qdsl"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(FormatError, match="No space"):
        files.write_text(path, "new")
    assert [p.read_text() for p in tmp_path.iterdir()] == ["old"]


def test_writing_keeps_a_link_and_the_mode(tmp_path):
    path, link = tmp_path / "a", tmp_path / "link"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    files.write_text(link, "new")
    assert (link.is_symlink(), path.read_text(), path.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


@pytest.mark.parametrize(
    "data, message",
    [(b"\xff\xfeq\x00d", "damaged"), (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text")],
)
def test_what_is_not_text_is_named(data, message):
    with pytest.raises(FormatError, match=message):
        files.decode(data)


def test_paths_that_cannot_be_used(tmp_path, monkeypatch):
    for action in (files.read_text, lambda path: files.write_text(path, "")):
        for path in (tmp_path, tmp_path / "missing" / "a"):
            with pytest.raises(FormatError, match="cannot"):
                action(path)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 3)
    (tmp_path / "big").write_text("four")
    with pytest.raises(LimitError):
        files.read_text(tmp_path / "big")
