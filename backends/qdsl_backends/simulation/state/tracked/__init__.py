"""The dense state, with proofs that spare it sweeps over clean ancillas."""
