"""Pictures as shapes and as files, for diagrams, flame graphs and plots."""
