"""Tables of figures, as text, in a notebook, and as files and plots."""
