"""The `factor` pass: find U·V·U†, so that U takes no control."""
