"""The compiled backend: steppers run on values that write LLVM IR."""
