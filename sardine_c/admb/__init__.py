"""ADMB's files and flags. Nothing here knows about fish."""
