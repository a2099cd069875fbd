"""Batches of fits: variants, retrospectives, jitters, profiles and self-tests."""
