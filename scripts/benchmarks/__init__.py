"""The benchmarks. Run them with ``scripts/benchmark``."""
