"""The `merge` pass: join rotations through Clifford gates."""
