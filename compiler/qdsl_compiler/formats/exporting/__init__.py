"""What OpenQASM and Qiskit exports share.

`builder` turns a program into a `Circuit`, in which no classical arithmetic is left.
"""
