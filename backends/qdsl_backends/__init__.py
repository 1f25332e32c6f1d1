"""What consumes a program: counting, estimates, simulators and drawing."""
