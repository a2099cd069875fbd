# Indices: j stock, c coast, q quarter, a age, l length class, y year (0 is the first; column `start` is the
# November before it), b block of LANES years, p pair of a stock and a coast where it is fished.

cdef enum:
    WEST = 0
    SOUTH = 1
    VISITORS = 2  # the pair of south fish on the west coast; pairs 0 and 1 are each stock at home
    NOVEMBER = 4  # the season after quarters 0..3

cdef enum:  # in `terms`
    NLL_NOV, NLL_REC, NLL_SUR_LEN, NLL_COM_LEN, NLL_PREV, PRIOR_K_AC, PRIOR_REC_DEV, PRIOR_T0_DEV, PENALTY

cdef enum:  # in `derived`
    BIOMASS, SSB, RECRUITS

cdef enum:  # averages over the November key
    COUNTED, MASS, SPAWNING_MASS

cdef enum:
    JUVENILE, ADULT


cdef inline Py_ssize_t end_pair(Workspace w, Py_ssize_t j) noexcept nogil:
    """Stock j is in the pairs from j up to this."""
    return w.n.pairs if j == SOUTH else 1


cdef inline Py_ssize_t stock_of(Py_ssize_t pair) noexcept nogil:
    return SOUTH if pair == VISITORS else pair


cdef inline Py_ssize_t coast_of(Py_ssize_t pair) noexcept nogil:
    return WEST if pair == VISITORS else pair


cdef inline Py_ssize_t year_before(Workspace w, Py_ssize_t y) noexcept nogil:
    return y - 1 if y > 0 else w.n.start


cdef inline Py_ssize_t derived_at(Workspace w, Py_ssize_t result, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    return (result * w.n.stocks + j) * w.n.years + y


cdef inline vec* seasonal_row(double[:, :, :, :, ::1] rows, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    """An axis of length one serves every quarter, or every block."""
    return <vec*> &rows[c, q if rows.shape[1] > 1 else 0, b if rows.shape[2] > 1 else 0, 0, 0]
