import os
import subprocess
import sys

import pytest

from qdsl_compiler.support import files
from qdsl_compiler.support.errors import FormatError, LimitError

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files")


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


def python(script, folder, **options):
    script = f"import os\nfrom qdsl_compiler.support.files import write_text\n{script}"
    return subprocess.run([sys.executable, "-c", script], cwd=folder, text=True, **options)


@posix
@pytest.mark.parametrize("mode", ["a", "r+"])
@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_an_open_stream_is_written_where_it_stands(tmp_path, name, mode):
    (tmp_path / "link").symlink_to("/dev/stdout")
    (log := tmp_path / "log").write_text("earlier\n")
    with open(log, mode) as stream:
        stream.seek(0, os.SEEK_END)
        script = f"print('before'); write_text('{name}', 'text '); print('after')"
        python(script, tmp_path, stdout=stream, env=os.environ | {"PYTHONUNBUFFERED": ""})
    assert log.read_text() == "earlier\nbefore\ntext after\n"


@posix
def test_a_stream_that_is_open_for_reading_is_kept(tmp_path):
    (path := tmp_path / "input").write_text("old")
    with open(path) as stream, pytest.raises(FormatError, match="cannot write"):
        files.write_text(f"/dev/fd/{stream.fileno()}", "new")
    assert path.read_text() == "old"


@posix
def test_a_named_pipe_gets_the_text(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)) as reader:
        files.write_text(pipe, "text")
        assert (reader.read(), pipe.is_fifo()) == ("text", True)


@posix
def test_a_protected_file_is_kept(tmp_path):
    (path := tmp_path / "kept").write_text("old")
    path.chmod(0o444)
    tmp_path.chmod(0o777)
    # Root may write anything.
    script = "os.getuid() or os.setuid(1234)\nwrite_text('free', '')\nwrite_text('kept', 'new')"
    done = python(script, tmp_path, capture_output=True)
    assert "cannot write kept: Permission denied" in done.stderr
    assert (path.read_text(), sorted(os.listdir(tmp_path))) == ("old", ["free", "kept"])


@pytest.mark.skipif(os.name != "posix" or os.getuid(), reason="only root gives files away")
def test_writing_keeps_the_owner(tmp_path):
    (path := tmp_path / "theirs").write_text("old")
    os.chown(path, 1234, 5678)
    files.write_text(path, "new")
    assert (path.read_text(), path.stat().st_uid, path.stat().st_gid) == ("new", 1234, 5678)


@pytest.mark.parametrize("name", ["results/", "results/.", "results/..", "file/", "folder", ""])
def test_a_folders_name_makes_no_file(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    os.mkdir("folder")
    (tmp_path / "file").write_text("old")
    with pytest.raises(FormatError, match="names a folder"):
        files.write_text(name, "new")
    assert (sorted(os.listdir()), files.read_text("file")) == (["file", "folder"], "old")


@posix
@pytest.mark.parametrize("destination", ["link", "results/", "missing/../a"])
def test_a_link_that_leads_to_no_file_is_kept(tmp_path, destination):
    os.symlink(destination, link := tmp_path / "link")
    with pytest.raises(FormatError, match="cannot write"):
        files.write_text(link, "new")
    assert (link.is_symlink(), os.listdir(tmp_path)) == (True, ["link"])


@pytest.mark.parametrize(
    "data, message",
    [(b"\xff\xfeq\x00d", "damaged"), (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text")],
)
def test_what_is_not_text_is_named(data, message):
    with pytest.raises(FormatError, match=message):
        files.decode(data)


def test_paths_that_cannot_be_used(tmp_path, monkeypatch):
    for action in (files.read_text, lambda path: files.write_text(path, "")):
        for path in (tmp_path, tmp_path / "missing" / "a", tmp_path / "a\0"):
            with pytest.raises(FormatError, match="cannot"):
                action(path)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 3)
    (tmp_path / "big").write_text("four")
    with pytest.raises(LimitError):
        files.read_text(tmp_path / "big")
