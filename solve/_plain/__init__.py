"""The interpreted backend: steppers run on NumPy arrays of floats or mpmath numbers."""
