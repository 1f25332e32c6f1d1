"""Running Python on stand-ins for qubits and values, to record a program."""
