"""What has happened on a branch, so that a probe can say which one it speaks of."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple, TypeAlias

from qdsl_compiler.support.errors import Site
from qdsl_compiler.support.wording import listed

_REMEMBERED = 256
_TOLD = 3


class Event(NamedTuple):
    number: int  # which tells the rounds of a repeat apart
    what: str
    site: Site | None


History: TypeAlias = tuple[Event, ...]


class Source(NamedTuple):
    """The name that a qubit had when it was measured or reset, and the line that did so."""

    name: str
    site: Site | None


def followed_by(history: History, what: str, site: Site | None) -> History:
    number = history[-1].number + 1 if history else 0
    return (*history[-_REMEMBERED:], Event(number, what, site))


def with_outcome(history: History, source: Source, bit: int) -> History:
    return followed_by(history, f"{source.name} gives {bit}", source.site)


def told(history: History, rivals: Sequence[History] = ()) -> str:
    """The latest events, without those that all its rivals share. It may be empty."""
    shared = set(history).intersection(*rivals) if rivals else set()
    events = [event for event in history if event not in shared][-_TOLD:]
    phrases = []
    for event, later in zip_longest(events, events[1:]):
        is_last_on_its_line = event.site and not (later and later.site == event.site)
        phrases.append(f"{event.what} at {event.site}" if is_last_on_its_line else event.what)
    return listed(phrases) if phrases else ""
