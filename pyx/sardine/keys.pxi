# The age-length keys, in whichever of their two layouts this run uses. They give the dynamics averages by
# age (selectivity in each quarter; mass, spawning mass and the share recruited in November), and spread the
# numbers at age over lengths for the likelihoods.

cdef struct Use:  # numbers at length in a block of years: sum_a share[a] at_age[y, a] key[a, l]
    Py_ssize_t j, season, b
    Py_ssize_t first, end  # the classes wanted
    const double* at_age
    const double* share
    const double* slopes  # times `scale`, the adjoint of the numbers at length
    double scale
    const double* key  # which steady key, and its adjoint
    double* key_bar

include "steady_keys.pxi"
include "yearly_keys.pxi"


cdef inline void across_years(Workspace w, const double* at_age, double[:, ::1] out) noexcept nogil:
    """Turns a block of years, each a row of ages, into a vector of years for each age."""
    cdef Py_ssize_t v
    for v in range(w.n.age_vectors):
        transpose(&out[v * LANES, 0], LANES, at_age + v * LANES, w.n.padded_ages)


cdef inline void keys(Workspace w) noexcept nogil:
    if w.has.yearly_keys:
        yearly_keys(w)
    else:
        steady_keys(w)


cdef inline void keys_adjoint(Workspace w) noexcept nogil:
    if w.has.yearly_keys:
        yearly_keys_adjoint(w)
    else:
        steady_keys_adjoint(w)


cdef inline void spread_over_lengths(Workspace w, const Use* use, double* out, bint keep) noexcept nogil:
    if w.has.yearly_keys:
        yearly_spread(w, use, out, keep)
    else:
        steady_spread(w, use, out, keep)


cdef inline void spread_over_lengths_adjoint(Workspace w, const Use* use, double* at_age_bar) noexcept nogil:
    if w.has.yearly_keys:
        yearly_spread_adjoint(w, use, at_age_bar)
    else:
        steady_spread_adjoint(w, use, at_age_bar)
