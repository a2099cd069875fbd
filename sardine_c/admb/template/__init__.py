"""Reading a .dat or .pin by the declarations of its ADMB template, which is never compiled or run.

`source` splits the template into words, `syntax` parses them, `effects` says what a statement could change,
`evaluation` works out expressions, `walker` follows the statements, and `reading` is the way in.
"""
