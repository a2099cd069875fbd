"""Running chains for a model, and the files that hold them."""
