"""Each paper's experiment, repeated. `python -m benchmarks.papers` writes docs/papers.md."""
