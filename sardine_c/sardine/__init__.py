"""The sardine assessment: data, settings, variants, parameters and results."""
