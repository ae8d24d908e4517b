"""Run estimators on many datasets, resumably, and compare them as the paper does."""

from aeon_pf2.benchmark._runner import run_benchmark

__all__ = ["run_benchmark"]
