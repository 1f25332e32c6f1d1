import qdsl
from qdsl import CNOT, H, T, controlled, operation
from qdsl_compiler.passes.unused_forms import without_unused_forms
from tests.support.circuits import on


@operation
def long_form(r):
    H(r)


@long_form.define_controlled
def _(controls, r):
    for _ in range(600):
        CNOT(controls[0], r[0])
        T(r[0])
        H(r[0])


def test_a_long_form_is_dropped_unless_it_runs():
    (call,) = without_unused_forms(on(1, lambda r: long_form(r))._main).calls
    assert call.body.controlled is None
    assert qdsl.count(on(2, lambda r: controlled(long_form)(r[0], r[1:]))).t == 600
