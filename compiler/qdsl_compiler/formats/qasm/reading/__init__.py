"""OpenQASM 2 and 3 as programs. Reading never executes anything."""
