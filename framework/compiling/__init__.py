"""How kernels become machine code. It is private: users find its decorators in `framework.kernels`."""

from framework.compiling import fallback  # noqa: F401  It imports Numba while the search clock stands.
