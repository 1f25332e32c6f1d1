"""A module of settings, as users keep beside their programs."""

theta = 0.0
