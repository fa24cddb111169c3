"""Processes: deadlines, signals, progress, executors, caches and compiled kernels."""
