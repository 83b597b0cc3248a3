"""The bench: a simulated board and vehicle that run the unchanged firmware."""
