"""Benchmarks that make their own inputs. Every ratio is measured side by side in one run."""
