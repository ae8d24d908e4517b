"""SIMD vectors, pointers and Numba's compiler. LLVM appears here alone."""
