from hypothesis import given, settings, strategies as st

from qdsl_compiler.ir.wires import each, from_wires, join, mask, members, repeated, split

seeded = settings(derandomize=True, deadline=None)
sequences = st.lists(st.integers(0, 12), unique=True)


@seeded
@given(sequences, st.integers(0, 12))
def test_equal_sequences_have_one_form_however_they_were_cut(wires, cut):
    whole = from_wires(wires)
    assert list(each(whole)) == wires
    assert join(from_wires(wires[:cut]) + from_wires(wires[cut:])) == whole
    assert members(mask(whole)) == sorted(wires)
    sizes = [len(wires[:cut]), len(wires[cut:])]
    assert list(split(whole, sizes)) == [from_wires(wires[:cut]), from_wires(wires[cut:])]


@seeded
@given(st.lists(st.integers(0, 8)))
def test_a_repeated_wire_is_found(wires):
    twice = repeated(from_wires(wires))
    assert wires.count(twice) > 1 if len(set(wires)) < len(wires) else twice is None
