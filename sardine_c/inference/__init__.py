"""Modes, Hessians, samplers and convergence tests. Nothing here knows about fish or files."""
