"""What reading OpenQASM and Qiskit's circuits share."""
