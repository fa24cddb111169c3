"""The neural networks: their PyTorch modules, their training, and the graphs that reading runs.

`graph`, `migration` and `optimization` need no PyTorch. Import the others only when training.
"""
