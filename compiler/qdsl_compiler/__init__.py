"""What a program is and how it changes."""
