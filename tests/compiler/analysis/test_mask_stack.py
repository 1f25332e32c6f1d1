import random

import pytest

from qdsl_compiler.analysis import mask_stack
from qdsl_compiler.analysis.mask_stack import MaskStack


@pytest.mark.parametrize("width", [100, 700])
@pytest.mark.parametrize("forgets", [False, True])
def test_it_finds_what_a_scan_finds(width, forgets, monkeypatch):
    if forgets:
        monkeypatch.setattr(mask_stack, "_MOST_BITS", 20 * width)
    rng, stack, masks = random.Random(0), MaskStack(), []
    for index in range(600):
        wires = 1 << rng.randrange(width) | 1 << rng.randrange(width)
        last = max((k for k, mask in enumerate(masks) if mask & wires), default=-1)
        if found := stack.last_on(wires):
            assert found == (last, masks[last])
            if rng.random() < 0.5:
                masks[last] = rng.choice([0, masks[last] | wires])
                stack.change(last, masks[last])
        elif forgets:
            assert stack.last_index(wires) >= last
        else:
            assert stack.last_index(wires) == last == -1
        stack.push(index, wires)
        masks.append(wires)
