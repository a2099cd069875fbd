"""The anchovy operating model: data, settings, parameters and results. It is this project's own."""
