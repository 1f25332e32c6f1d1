"""Pairing off letters of a word, so that the paired ones cancel when the rest are left out.

A circuit is a word in which letters commute unless they clash on a wire. Under a control that is
off, the unpaired letters do nothing and the paired ones cancel, so only the unpaired ones need it.
"""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

_NEAREST = 4  # Earlier inverses that each letter tries as the centre of a mirror image.
_STEPS_PER_LETTER = 200


class Letter(NamedTuple):
    position: int
    name: int
    inverse: int  # The name of the letter that undoes it.
    weight: int  # What controlling it would cost.
    wires: Mapping[range, str]  # In runs, with the Pauli that it commutes with on each, if any.


Pairs = dict[int, int]  # From a letter's position to that of its later partner.


def with_partners(word: Sequence[Letter]) -> list[Letter]:
    names = Counter(letter.name for letter in word)
    return [x for x in word if names[x.inverse] > (x.inverse == x.name)]


def from_inside(word: Sequence[Letter]) -> Pairs:
    """Pair neighbours first, which suits conjugations that follow one another."""
    pairs: Pairs = {}
    while len(rest := _cancel_neighbours(with_partners(word), pairs)) < 0.9 * len(word):
        word = rest
    return pairs | _mirror_images(rest)


def from_outside(word: Sequence[Letter]) -> Pairs:
    """Pair the two ends first, which suits one conjugation around anything at all."""
    lanes: dict[range, deque[Letter]] = defaultdict(deque)
    for letter in word:
        for wires in letter.wires:
            lanes[wires].append(letter)
    pairs: Pairs = {}
    waiting = list(lanes)
    while waiting:
        lane = lanes[waiting.pop()]
        if len(lane) < 2 or (first := lane[0]).inverse != (last := lane[-1]).name:
            continue
        if all(lanes[wires][0] is first and lanes[wires][-1] is last for wires in first.wires):
            pairs[first.position] = last.position
            for wires in first.wires:
                lanes[wires].popleft()
                lanes[wires].pop()
            waiting += first.wires
    if not pairs:
        return {}
    paired = {*pairs, *pairs.values()}
    return pairs | from_inside([x for x in word if x.position not in paired])


def _cancel_neighbours(word: Iterable[Letter], pairs: Pairs) -> list[Letter]:
    # Each wire's letters, in groups that commute there. One can cancel only from the last group.
    groups: dict[range, list[tuple[str, set[int]]]] = defaultdict(list)
    by_name: dict[int, list[int]] = defaultdict(list)
    left: dict[int, Letter] = {}
    for letter in word:
        earlier = by_name[letter.inverse]
        if earlier and all(earlier[-1] in groups[wires][-1][1] for wires in letter.wires):
            partner = left.pop(earlier.pop()).position
            pairs[partner] = letter.position
            for wires in letter.wires:
                groups[wires][-1][1].remove(partner)
                if not groups[wires][-1][1]:
                    groups[wires].pop()
            continue
        left[letter.position] = letter
        by_name[letter.name].append(letter.position)
        for wires, pauli in letter.wires.items():
            if not (pauli and groups[wires] and groups[wires][-1][0] == pauli):
                groups[wires].append((pauli, set()))
            groups[wires][-1][1].add(letter.position)
    return list(left.values())


def _mirror_images(word: Sequence[Letter]) -> Pairs:
    """Where letters with partners block each other, prefer the longest mirrored runs."""
    lanes: dict[range, list[Letter]] = defaultdict(list)
    place: dict[tuple[int, range], int] = {}
    for letter in word:
        for wires in letter.wires:
            place[letter.position, wires] = len(lanes[wires])
            lanes[wires].append(letter)

    scores: Counter[tuple[int, int]] = Counter()
    for wires, lane in lanes.items():
        for run in _mirrored_runs(lane):
            weight = len(wires) * sum(letter.weight for letter, _ in run)
            for opener, closer in run:
                scores[opener.position, closer.position] += weight

    letters = {letter.position: letter for letter in word}
    partner: dict[int, int] = {}
    steps = _STEPS_PER_LETTER * len(word)

    def encloses_whole_pairs(first: int, last: int, wires: range) -> bool:
        nonlocal steps
        index, stop = place[first, wires] + 1, place[last, wires]
        while index < stop:
            steps -= 1
            here = lanes[wires][index].position
            other = partner.get(here, here)
            if not here <= other < last or steps < 0:
                return False
            index = place[other, wires] + 1
        return True

    for first, last in sorted(scores, key=lambda pair: (-scores[pair], pair[1] - pair[0])):
        if first not in partner and last not in partner:
            if all(encloses_whole_pairs(first, last, wires) for wires in letters[first].wires):
                partner[first], partner[last] = last, first
    return {first: last for first, last in partner.items() if first < last}


def _mirrored_runs(lane: Sequence[Letter]) -> Iterable[list[tuple[Letter, Letter]]]:
    """Maximal runs of the form a b c … c† b† a† on one wire."""
    earlier: dict[int, list[int]] = defaultdict(list)
    seen: set[tuple[int, int]] = set()
    for end, letter in enumerate(lane):
        for start in earlier[letter.inverse][-_NEAREST:]:
            if (start, end) in seen or len(seen) > _STEPS_PER_LETTER * len(lane):
                continue
            run = []
            for i, j, step in ((start, end, 1), (start - 1, end + 1, -1)):
                while 0 <= i < j < len(lane) and lane[i].inverse == lane[j].name:
                    seen.add((i, j))
                    run.append((lane[i], lane[j]))
                    i, j = i + step, j - step
            yield run
        earlier[letter.name].append(end)
