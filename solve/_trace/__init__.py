"""Turn a right-hand side into a graph of arithmetic, and differentiate it."""
