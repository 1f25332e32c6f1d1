"""A simulator that stores only the amplitudes that are not zero."""
