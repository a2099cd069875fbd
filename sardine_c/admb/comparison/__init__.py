"""Comparing two ADMB runs: `sides` reads them, `differences` judges them, and `output` shows the result."""
