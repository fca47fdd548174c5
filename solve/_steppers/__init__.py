"""Steppers, each written once against `Ops` and run by either backend."""
