# mypy: allow-untyped-defs, allow-untyped-calls, allow-untyped-decorators, allow-subclassing-any
"""A Numba type for a SIMD vector of complex numbers, held as real parts and imaginary parts.

It is written in LLVM's portable vector instructions, so it compiles for any processor. An array
argument is one of floats, and an index counts complex numbers.
"""

from __future__ import annotations

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, models, register_model

_FEATURES = cpu_target.target_context.codegen().magic_tuple()[2]
VECTOR_BYTES: int = 64 if "+avx512f" in _FEATURES else 32

_I32, _I64 = ir.IntType(32), ir.IntType(64)

# The decorator for a part of a kernel.
inlined = njit(
    forceinline=True, no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy"
)


class Lanes(types.Type):
    def __init__(self, real):
        self.real = real
        self.count = 8 * VECTOR_BYTES // real.bitwidth
        super().__init__(f"Lanes({real})")

    @property
    def part(self):
        return ir.VectorType(
            ir.DoubleType() if self.real.bitwidth == 64 else ir.FloatType(), self.count
        )


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager, lanes):
        super().__init__(manager, lanes, ir.LiteralStructType([lanes.part, lanes.part]))


def _parts(builder, lanes):
    return [builder.extract_value(lanes, k) for k in range(2)]


def _join(builder, parts):
    return cgutils.make_anonymous_struct(builder, list(parts))


def _integers(values):
    values = list(values)
    return ir.Constant(ir.VectorType(_I32, len(values)), values)


def _broadcast(builder, scalar, count):
    vector = ir.Constant(ir.VectorType(scalar.type, count), ir.Undefined)
    vector = builder.insert_element(vector, scalar, _I32(0))
    return builder.shuffle_vector(vector, vector, _integers([0] * count))


def _masked_lane_numbers(builder, mask, count):
    return builder.and_(
        _broadcast(builder, builder.trunc(mask, _I32), count), _integers(range(count))
    )


def _addresses(context, builder, array_type, array, index):
    data = context.make_array(array_type)(context, builder, array).data
    first = builder.gep(data, [builder.add(index, index)])
    first = builder.bitcast(first, Lanes(array_type.dtype).part.as_pointer())
    return first, builder.gep(first, [_I32(1)])


def _fma(builder, x, y, total):
    if total is None:
        return builder.fmul(x, y, flags=["contract"])
    return builder.fadd(builder.fmul(x, y, flags=["contract"]), total, flags=["contract"])


@intrinsic
def lane_count(_, array):
    def emit(context, builder, signature, args):
        return context.get_constant(types.int64, Lanes(array.dtype).count)

    return types.int64(array), emit


@intrinsic
def bit_count(_, number):
    return types.int64(types.int64), lambda context, builder, signature, args: builder.ctpop(*args)


@intrinsic
def load(_, array, index):
    def emit(context, builder, signature, args):
        addresses = _addresses(context, builder, array, *args)
        return _join(builder, (builder.load(address, align=4) for address in addresses))

    return Lanes(array.dtype)(array, types.int64), emit


@intrinsic
def store(_, array, index, lanes):
    def emit(context, builder, signature, args):
        addresses = _addresses(context, builder, array, *args[:2])
        for part, address in zip(_parts(builder, args[2]), addresses, strict=True):
            builder.store(part, address, align=4)

    return types.void(array, types.int64, lanes), emit


@intrinsic
def prefetch(_, array, index):
    def emit(context, builder, signature, args):
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _I32, _I32, _I32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for address in _addresses(context, builder, array, *args):
            pointer = builder.bitcast(address, cgutils.voidptr_t)
            builder.call(function, [pointer, _I32(0), _I32(2), _I32(1)])  # read, L2, data

    return types.void(array, types.int64), emit


def _shuffle(pattern):
    """An intrinsic that reorders the 2n floats of n lanes as `pattern(n)` lists them."""

    @intrinsic
    def shuffle(_, lanes):
        def emit(context, builder, signature, args):
            order, parts = pattern(lanes.count), _parts(builder, args[0])
            halves = order[: lanes.count], order[lanes.count :]
            return _join(builder, (builder.shuffle_vector(*parts, _integers(h)) for h in halves))

        return lanes(lanes), emit

    return shuffle


deinterleave = _shuffle(lambda n: [*range(0, 2 * n, 2), *range(1, 2 * n, 2)])
interleave = _shuffle(lambda n: [k // 2 + k % 2 * n for k in range(2 * n)])


@intrinsic
def flip(_, lanes, mask):
    """Move each lane k to `k ^ mask`."""

    def emit(context, builder, signature, args):
        # LLVM's shuffles are constant, so there is one for each bit of the mask.
        moved = cgutils.alloca_once_value(builder, args[0])
        for k in range(lanes.count.bit_length() - 1):
            sources = _integers(lane ^ 1 << k for lane in range(lanes.count))
            with builder.if_then(cgutils.is_true(builder, builder.and_(args[1], _I64(1 << k)))):
                parts = _parts(builder, builder.load(moved))
                shuffled = (builder.shuffle_vector(part, part, sources) for part in parts)
                builder.store(_join(builder, shuffled), moved)
        return builder.load(moved)

    return lanes(lanes, types.int64), emit


@intrinsic
def splat(_, array, number):
    """A number in every lane, in the array's precision."""
    lanes = Lanes(array.dtype)

    def emit(context, builder, signature, args):
        parts = (
            context.cast(builder, p, types.float64, lanes.real) for p in _parts(builder, args[1])
        )
        return _join(builder, (_broadcast(builder, part, lanes.count) for part in parts))

    return lanes(array, types.complex128), emit


@intrinsic
def where(_, mask, value, chosen, other):
    """`chosen` in each lane k that agrees with `value` on `mask`, and `other` in the rest."""

    def emit(context, builder, signature, args):
        lane = _masked_lane_numbers(builder, args[0], chosen.count)
        wanted = builder.and_(builder.and_(args[0], args[1]), _I64(chosen.count - 1))
        wanted = _broadcast(builder, builder.trunc(wanted, _I32), chosen.count)
        match = builder.icmp_unsigned("==", lane, wanted)
        pairs = zip(_parts(builder, args[2]), _parts(builder, args[3]), strict=True)
        return _join(builder, (builder.select(match, *pair) for pair in pairs))

    return chosen(types.int64, types.int64, chosen, other), emit


@intrinsic
def by_parity(_, mask, even, odd):
    """`even` or `odd` in each lane k, by the parity of `k & mask`."""

    def emit(context, builder, signature, args):
        bits = _masked_lane_numbers(builder, args[0], even.count)
        for shift in (2, 1):
            bits = builder.xor(bits, builder.lshr(bits, _integers([shift] * even.count)))
        is_odd = builder.trunc(bits, ir.VectorType(ir.IntType(1), even.count))
        pairs = zip(_parts(builder, args[2]), _parts(builder, args[1]), strict=True)
        return _join(builder, (builder.select(is_odd, *pair) for pair in pairs))

    return even(types.int64, even, odd), emit


@intrinsic
def negate(_, lanes):
    def emit(context, builder, signature, args):
        return _join(builder, map(builder.fneg, _parts(builder, args[0])))

    return lanes(lanes), emit


@intrinsic
def conjugate(_, lanes):
    def emit(context, builder, signature, args):
        real, imag = _parts(builder, args[0])
        return _join(builder, (real, builder.fneg(imag)))

    return lanes(lanes), emit


@intrinsic
def add(_, first, second):
    def emit(context, builder, signature, args):
        return _join(builder, map(builder.fadd, *(_parts(builder, lanes) for lanes in args)))

    return first(first, second), emit


def _sum_of_products(*coefficients):
    """An intrinsic for a·x + b·y + …, given the parts of a, b, … that may be non-zero."""

    def emit(context, builder, signature, args):
        real = imag = None
        for kept, a, x in zip(coefficients, args[::2], args[1::2], strict=True):
            (a_real, a_imag), (x_real, x_imag) = _parts(builder, a), _parts(builder, x)
            if kept != "imaginary":
                real = _fma(builder, a_real, x_real, real)
                imag = _fma(builder, a_real, x_imag, imag)
            if kept != "real":
                real = _fma(builder, builder.fneg(a_imag), x_imag, real)
                imag = _fma(builder, a_imag, x_real, imag)
        return _join(builder, (real, imag))

    if len(coefficients) == 1:
        return intrinsic(lambda _, a, x: (a(a, x), emit))
    return intrinsic(lambda _, a, x, b, y: (a(a, x, b, y), emit))


multiply = _sum_of_products("complex")
mix = _sum_of_products("complex", "complex")
mix_real = _sum_of_products("real", "real")
mix_imaginary = _sum_of_products("real", "imaginary")
