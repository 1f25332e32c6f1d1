"""How much memory is free, so that a state too large is refused before it is allocated."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from qdsl_compiler.support.errors import LimitError

# Asking the system takes longer than allocating this much.
ALWAYS_FITS = 1 << 24

_UNITS = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB")


def available_memory(root: Path = Path("/")) -> int:
    """The bytes that this process can still take, within its container's or its job's limit."""
    return min([_system_memory(root), *_cgroup_room(root), *_address_space(root)])


def require_memory(size: int, what: str, remedy: str, held: int = 0) -> None:
    """Refuse to go on unless `what` can have `size` bytes, of which it has `held` already."""
    if size > ALWAYS_FITS and size > (available := available_memory() + held):
        raise out_of_memory(size, available, what, remedy)


def out_of_memory(size: int, available: int, what: str, remedy: str) -> LimitError:
    return LimitError(
        f"{what} needs {format_bytes(size)} of memory, and {format_bytes(available)} is available",
        remedy,
    )


def format_bytes(size: int) -> str:
    """A size in binary units.

    >>> format_bytes(3 << 29), format_bytes(1 << 2000)
    ('1.5 GiB', '2^2000 bytes')
    """
    power = max(size.bit_length() - 1, 0)
    if power // 10 >= len(_UNITS):
        return f"2^{power} bytes"
    return f"{size / 1024 ** (power // 10):.4g} {_UNITS[power // 10]}"


def _system_memory(root: Path) -> int:
    kibibytes = _field(root / "proc/meminfo", "MemAvailable:")
    if kibibytes is not None:
        return kibibytes * 1024
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        # Windows does not overcommit, so there an allocation too large fails cleanly by itself.
        return sys.maxsize


def _cgroup_room(root: Path) -> Iterator[int]:
    """The room under each limit on this process. The kernel can take back idle file pages."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, path = line.split(":", 2)
        if not controllers:
            mount, limit, usage, idle = "", "max", "current", "inactive_file"
        elif "memory" in controllers.split(","):
            mount, limit, usage = "memory", "limit_in_bytes", "usage_in_bytes"
            idle = "total_inactive_file"
        else:
            continue
        group = Path(path.lstrip("/"))
        for ancestor in (group, *group.parents):
            folder = root / "sys/fs/cgroup" / mount / ancestor
            allowed = _read(folder / f"memory.{limit}").strip()
            if allowed.isdigit():
                used = int(_read(folder / f"memory.{usage}") or 0)
                yield max(int(allowed) - used + (_field(folder / "memory.stat", idle) or 0), 0)


def _address_space(root: Path) -> Iterator[int]:
    """The room under `ulimit -v`."""
    limit = _field(root / "proc/self/limits", "Max address space")
    if limit is not None:
        yield max(limit - 1024 * (_field(root / "proc/self/status", "VmSize:") or 0), 0)


def _field(file: Path, name: str) -> int | None:
    match = re.search(rf"^{name}\s+(\d+)", _read(file), re.MULTILINE)
    return int(match[1]) if match else None


def _read(file: Path) -> str:
    try:
        return file.read_text()
    except OSError:
        return ""
