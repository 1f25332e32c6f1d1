"""The longest paths through a circuit, without unrolling it."""
