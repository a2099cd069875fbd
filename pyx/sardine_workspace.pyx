# not hot
"""The sardine objective's arrays. Their accessors are bulky, so they are built once, apart from the model."""

cimport cython


@cython.final
cdef class Composition:
    """Proportions at length that share one sigma for each stock or coast."""


cdef class Workspace(ModelObjective):
    pass
