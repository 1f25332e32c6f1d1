"""What the writer and the reader of IR text agree on."""

# Version 2 adds placeholders, probes, parallel blocks, `optimize=3` and `max_ancillas`. A program
# with none of those is written as version 1.
VERSIONS = (1, 2)

# A name that is a keyword, or that is taken, gets a suffix: `qft@2`.
KEYWORDS = frozenset(
    {"adjoint", "allocate", "apply", "barrier", "basis", "call", "compiled", "control"}
    | {"controlled", "else", "error", "measure", "operation", "optimize", "pi", "qdsl", "repeat"}
    | {"none", "reset", "return", "value", "when", "within"}
)

# Each operator's symbol, and how tightly it binds. The rest are written as functions.
COMPARISON, PRODUCT, UNARY, POWER, ATOM = 0, 6, 7, 8, 9
INFIX = {
    "eq": ("==", COMPARISON),
    "ne": ("!=", COMPARISON),
    "lt": ("<", COMPARISON),
    "le": ("<=", COMPARISON),
    "gt": (">", COMPARISON),
    "ge": (">=", COMPARISON),
    "or": ("|", 1),
    "xor": ("^", 2),
    "and": ("&", 3),
    "lshift": ("<<", 4),
    "rshift": (">>", 4),
    "add": ("+", 5),
    "sub": ("-", 5),
    "mul": ("*", PRODUCT),
    "div": ("/", PRODUCT),
    "floordiv": ("//", PRODUCT),
    "mod": ("%", PRODUCT),
    "pow": ("**", POWER),
}
PREFIX = {"neg": "-", "invert": "~", "not": "!"}
# With the number of arguments that each takes.
FUNCTIONS = {
    "abs": 1, "atan2": 2, "bit_count": 1, "cos": 1, "floor": 1, "powmod": 3, "sin": 1, "sqrt": 1,
    "where": 3,
}  # fmt: skip
