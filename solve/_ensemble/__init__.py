"""Many runs of one system: in SIMD lanes, on threads, or through an executor."""
