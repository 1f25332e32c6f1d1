"""Elliptic curves from the textbook's formulas, with None for the identity."""

SECP256K1 = (
    2**256 - 2**32 - 977,
    0,
    7,
    0xFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFFEBAAEDCE6AF48A03BBFD25E8CD0364141,
)
P256 = (
    2**256 - 2**224 + 2**192 + 2**96 - 1,
    -3,
    0x5AC635D8AA3A93E7B3EBBD55769886BC651D06B0CC53B0F63BCE3C3E27D2604B,
    0xFFFFFFFF00000000FFFFFFFFFFFFFFFFBCE6FAADA7179E84F3B9CAC2FC632551,
)
P256_GENERATOR = (
    0x6B17D1F2E12C4247F8BCE6E563A440F277037D812DEB33A0F4A13945D898C296,
    0x4FE342E2FE1A7F9B8EE7EB4A7C0F9E162BCE33576B315ECECBB6406837BF51F5,
)


def points(p, a, b):
    """Every point but the identity."""
    return [(x, y) for x in range(p) for y in range(p) if (x**3 + a * x + b - y * y) % p == 0]


def plus(p, a, P, Q):
    if P is None or Q is None:
        return P or Q
    if P[0] != Q[0]:
        slope = (Q[1] - P[1]) * pow(Q[0] - P[0], -1, p)
    elif (P[1] + Q[1]) % p:
        slope = (3 * P[0] ** 2 + a) * pow(2 * P[1], -1, p)
    else:
        return None
    x = (slope**2 - P[0] - Q[0]) % p
    return x, (slope * (P[0] - x) - P[1]) % p


def times(p, a, k, P):
    if k < 2:
        return P if k else None
    return plus(p, a, times(p, a, k // 2, plus(p, a, P, P)), P if k % 2 else None)


def group(p, a, b, order):
    return [None, *(P for P in points(p, a, b) if times(p, a, order, P) is None)]


def held(point):
    """The point as registers hold it."""
    return point or (0, 0)
