"""Writing OpenQASM that Qiskit and Q# both read, and read alike.

`builder` turns a program into a `Circuit`, in which no classical arithmetic is left. `version3`
and `version2` print that.
"""
