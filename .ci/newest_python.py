"""Print the path of the newest Python on PATH or in pyenv."""

import os
import re
import subprocess
import sys
from pathlib import Path


def candidates() -> list[Path]:
    pyenv = Path(os.environ.get("PYENV_ROOT") or Path.home() / ".pyenv")
    folders = [*map(Path, os.get_exec_path()), *pyenv.glob("versions/*/bin")]
    found = [path for folder in folders for path in folder.glob("python3.*")]
    return [Path(sys.executable), *(p for p in found if re.fullmatch(r"python3\.\d+", p.name))]


def version(python: Path) -> list[int]:
    """Empty for one that does not run, such as pyenv's shim for an inactive version."""
    command = [str(python), "-c", "import sys; print(*sys.version_info[:3])"]
    try:
        return list(map(int, subprocess.check_output(command, stderr=subprocess.DEVNULL).split()))
    except (OSError, subprocess.CalledProcessError):
        return []


if __name__ == "__main__":
    print(max(candidates(), key=version).absolute())
