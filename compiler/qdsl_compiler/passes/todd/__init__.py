"""The `todd` pass: rewrite commuting T rotations as fewer."""
