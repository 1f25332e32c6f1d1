"""The `qdsl` command."""

import gc

# Loading makes little garbage, and looking for it takes a tenth of a small command's time.
gc.set_threshold(100_000)
