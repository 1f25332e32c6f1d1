"""The circuits that stand for a gate under controls, or in a basis."""
