"""The constructors: everything that makes a table, and the symbolic tools for problems."""
