"""The numbers of a profile, as people read them."""

from decimal import Decimal

_LONGEST_IN_FULL = 10**15


def brief(figure: int) -> str:
    """In full, or to three digits where it would crowd out the names beside it.

    >>> brief(5_039_408_053), brief(2**80), brief(2**2000)
    ('5,039,408,053', '1.21e+24', '1.15e+602')
    """
    return f"{figure:,}" if figure < _LONGEST_IN_FULL else f"{Decimal(figure):.3g}"


def share(part: int, whole: int) -> str:
    """A percentage that reads as none or all only where it is.

    >>> [share(part, 10**6) for part in (0, 1, 123_456, 999_999, 10**6)]
    ['0%', '<0.1%', '12.3%', '>99.9%', '100%']
    """
    if part in (0, whole):
        return "100%" if part else "0%"
    text = f"{part / whole:.1%}"
    return {"0.0%": "<0.1%", "100.0%": ">99.9%"}.get(text, text)
