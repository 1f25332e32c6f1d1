"""Writing OpenQASM that Qiskit and Q# both read, and read alike."""
