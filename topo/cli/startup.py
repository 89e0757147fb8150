"""What keeps a short command short."""

import sys

_BLAS = "scipy.linalg.cython_blas"


def load_numba() -> None:
    """Load numba without its probe for BLAS, which imports much of SciPy and which no kernel here needs."""
    if _BLAS in sys.modules:
        return
    sys.modules[_BLAS] = None  # type: ignore[assignment]
    try:
        import numba.np.arraymath  # noqa: F401
    finally:
        del sys.modules[_BLAS]
