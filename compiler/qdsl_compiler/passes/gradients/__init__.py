"""The `gradients` pass: rotations as additions into one phase gradient."""
