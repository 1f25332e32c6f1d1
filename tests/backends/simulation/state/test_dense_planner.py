"""The planner's work, counted in passes over memory and over a tile."""

from qdsl_backends.simulation.state.dense import encoding, ops
from qdsl_backends.simulation.state.dense.planner import plan
from tests.backends.simulation.state.random_instructions import H


def qft(width):
    for q in reversed(range(width)):
        yield ops.gate(H, 1 << q)
        yield from (ops.phase(1j, 1 << q | 1 << c, 1 << q | 1 << c) for c in range(q))


def test_a_qft_takes_as_few_stages_as_its_hadamards_allow():
    stages = list(plan(list(qft(23)), 23, tile_bits=14, low_bits=5))
    assert [stage.bits.bit_count() for stage in stages] == [14, 14]


def test_the_phases_after_each_hadamard_merge_into_two_passes_at_most():
    stages = plan(list(qft(23)), 23, tile_bits=14, low_bits=5)
    kinds = [kind for stage in stages for kind in encoding.encode(stage, lane_bits=3).kinds]
    assert kinds.count(encoding.TABLE) + kinds.count(encoding.DIAGONAL) <= 2 * 22


def test_a_stage_skips_the_bits_that_no_op_has_reached():
    chain = [ops.gate(H, 2 << q, 1 << q, 1 << q) for q in range(29)]
    assert [stage.width for stage in plan(chain, 1, tile_bits=14, low_bits=5)] == [14, 23, 30]


def test_a_pauli_rotation_wider_than_a_tile_takes_one_pass():
    rotation = ops.pauli_rotation(0.6, 0.8, 2**24 - 1, 0, 0, 0)
    assert len(list(plan([rotation], 24, tile_bits=14, low_bits=5))) == 1
