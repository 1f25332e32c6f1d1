"""The figures of an estimate, and times and large numbers as people read them."""

FIELDS = (
    "logical_qubits", "code_distance", "logical_depth", "t_states", "t_factories",
    "physical_qubits_algorithm", "physical_qubits_factories", "physical_qubits", "runtime_ns",
)  # fmt: skip
_LONGEST_IN_FULL = 10**24
_SECOND = 10**9
# Each unit, and how many of it are shown before the next takes over.
_UNITS = (
    ("ns", 1, 1000),
    ("µs", 10**3, 1000),
    ("ms", 10**6, 1000),
    ("s", _SECOND, 120),
    ("minutes", 60 * _SECOND, 120),
    ("hours", 3600 * _SECOND, 48),
    ("days", 86_400 * _SECOND, 730),
)
_YEAR = 31_557_600 * _SECOND


def duration(nanoseconds: int) -> str:
    """A time to three digits.

    >>> [duration(t) for t in (50, 7600, 999_999, 3_648_486_400, 10**14, 10**20)]
    ['50 ns', '7.6 µs', '1 ms', '3.65 s', '27.8 hours', '3,170 years']
    """
    unit, size = unit_of(nanoseconds)
    return f"{_rounded(nanoseconds / size):,g} {unit}"


def unit_of(nanoseconds: int) -> tuple[str, int]:
    """The unit in which a time is shown, and its nanoseconds."""
    for unit, size, limit in _UNITS:
        if _rounded(nanoseconds / size) < limit:
            return unit, size
    return "years", _YEAR


def _rounded(number: float) -> float:
    return float(f"{number:.3g}")


def figure(number: int) -> str:
    """In full, or to three digits where nobody could count them all.

    >>> figure(480_064), figure(2**128)
    ('480,064', '3.4e+38')
    """
    return f"{number:,}" if number < _LONGEST_IN_FULL else f"{number:.3g}"
