# One row of an age-length key: the normal mass in each class. edges[0] is 0; the last class has no top.
#
# Classes are equally wide, so the density passes from one to the next by two multiplications, and a class's
# mass is the density at its middle times a short polynomial. That is good to about 1e-13 while the classes
# are narrow beside the sd and no density underflows. Otherwise each edge gets its own tail area.

cdef enum:
    SERIES_TERMS = 7
    RUN = 64  # classes between fresh starts of the recurrence, whose rounding error grows as their square

cdef struct Spread:
    double inverse_sd
    double step  # class width / sd
    double step_factor  # exp(-step^2)
    bint narrow_classes
    double series[SERIES_TERMS]

cdef extern from *:
    """
    #define FAR_TAIL 30.0
    #define WIDEST_STEP 0.72
    /* (z + 5) Q(z) / phi(z) on 0 <= z <= 30, in powers of (z - 5) / (z + 5): a Chebyshev fit, to 7e-16. */
    static const double MILLS[20] = {
        1.928081047153158, -1.6678665951889609, 1.2415470615737834, -0.7859110755465948,
        0.4136447157366543, -0.17325473408177744, 0.052125502340169584, -0.007503282950107964,
        -0.0019999613404753426, 0.0013658605651502872, -0.00014883595803598281, -0.00012474387384557546,
        4.1820898517776854e-05, 1.0002390587007058e-05, -6.946363369709567e-06, -8.89117823019665e-07,
        1.071468022474396e-06, 1.4991080087143773e-07, -1.3372285968621848e-07, -3.689936529563711e-08};
    """
    const double FAR_TAIL, WIDEST_STEP
    const double MILLS[20]


cdef void set_spread(Spread* spread, double sd, double width) noexcept nogil:
    # mass / phi(z) = integral of exp(-z t - t^2 / 2) over |t| < step / 2, expanded in powers of z^2.
    cdef Py_ssize_t k, i
    cdef double half = 0.5 * width / sd, leading = 2 * half, term, total
    spread.inverse_sd = 1 / sd
    spread.step = 2 * half
    spread.step_factor = exp(-4 * half * half)
    spread.narrow_classes = spread.step <= WIDEST_STEP
    for k in range(SERIES_TERMS):
        term, total = leading, 0
        for i in range(9):
            total += term / (2 * k + 2 * i + 1)
            term *= -0.5 * half * half / (i + 1)
        spread.series[k] = total
        leading *= half * half / ((2 * k + 1) * (2 * k + 2))


cdef inline vec density(vec z) noexcept nogil:
    return where_less(splat(FAR_TAIL), vabs(z), splat(0), 0.3989422804014327 * vexp(-0.5 * z * z))


cdef inline vec four_terms(const double* c, vec t, vec t2) noexcept nogil:
    return (c[0] + c[1] * t) + t2 * (c[2] + c[3] * t)


cdef inline vec nearer_tail(vec z) noexcept nogil:
    """The normal area beyond |z|."""
    cdef vec size = where_less(vabs(z), splat(FAR_TAIL), vabs(z), splat(FAR_TAIL))
    cdef vec inverse = vinverse(size + 5.0), t = (size - 5.0) * inverse, t2 = t * t, t4 = t2 * t2
    cdef vec high = four_terms(MILLS + 12, t, t2) + t4 * four_terms(MILLS + 16, t, t2)
    cdef vec low = four_terms(MILLS + 4, t, t2) + t4 * (four_terms(MILLS + 8, t, t2) + t4 * high)
    return density(z) * inverse * (four_terms(MILLS, t, t2) + t4 * low)


cdef inline vec mass_between(vec low, vec low_tail, vec high, vec high_tail) noexcept nogil:
    cdef vec zero = splat(0)
    cdef vec from_below = where_less(high, zero, high_tail, 1.0 - high_tail) - low_tail
    return where_less(low, zero, from_below, low_tail - high_tail)


cdef inline bint can_recur(const Spread* spread, vec first_z, vec last_z) noexcept nogil:
    return spread.narrow_classes and not (any_above(-first_z, FAR_TAIL) or any_above(last_z, FAR_TAIL - 1)
                                          or any_above(first_z, FAR_TAIL - 1))


cdef void fill_key(
    double* key, vec mean, const Spread* spread, const double* edges, Py_ssize_t first, Py_ssize_t end
) noexcept nogil:
    cdef Py_ssize_t l, stop, inner = max(first, 1)
    cdef double step = spread.step
    cdef vec top = (edges[end - 1] - mean) * spread.inverse_sd, top_tail = nearer_tail(top)
    cdef vec z = (edges[inner] - mean) * spread.inverse_sd
    cdef vec tail, other, other_tail, phi, ratio, square
    cdef vec c0, c1, c2, c3, c4, c5, c6, factor
    store(key + (end - 1) * LANES, where_less(top, splat(0), 1.0 - top_tail, top_tail))
    if first == 0:
        other = -mean * spread.inverse_sd
        store(key, mass_between(other, nearer_tail(other), z, nearer_tail(z)))
    if not can_recur(spread, z, top):
        tail = nearer_tail(z)
        for l in range(inner, end - 1):
            other = (edges[l + 1] - mean) * spread.inverse_sd
            other_tail = nearer_tail(other)
            store(key + l * LANES, mass_between(z, tail, other, other_tail))
            z, tail = other, other_tail
        return
    c0, c1, c2 = splat(spread.series[0]), splat(spread.series[1]), splat(spread.series[2])
    c3, c4, c5 = splat(spread.series[3]), splat(spread.series[4]), splat(spread.series[5])
    c6, factor = splat(spread.series[6]), splat(spread.step_factor)
    while inner < end - 1:
        stop = min(inner + RUN, end - 1)
        z = (edges[inner] - mean) * spread.inverse_sd + 0.5 * step
        phi, ratio = density(z), vexp(-step * (z + 0.5 * step))
        for l in range(inner, stop):
            square = z * z
            other = c3 + square * (c4 + square * (c5 + square * c6))
            store(key + l * LANES, phi * (c0 + square * (c1 + square * (c2 + square * other))))
            phi *= ratio
            ratio *= factor
            z += step
        inner = stop


cdef vec fill_key_adjoint(
    const double* key_bar, vec mean, const Spread* spread, const double* edges, Py_ssize_t first,
    Py_ssize_t end, double* sd_bar,
) noexcept nogil:
    """Adds to sd_bar and returns mean_bar. An edge moves mass from the class above it to the one below."""
    cdef Py_ssize_t l, stop, inner = max(first, 1)
    cdef double step = spread.step
    cdef vec z, phi, ratio, flow, above
    cdef vec below = splat(0), total = below, moment = below, factor = splat(spread.step_factor)
    if first == 0:
        z, below = -mean * spread.inverse_sd, load(key_bar)
        total = density(z) * below
        moment = total * z
    z = (edges[inner] - mean) * spread.inverse_sd
    cdef Py_ssize_t run = RUN if can_recur(spread, z, (edges[end - 1] - mean) * spread.inverse_sd) else 1
    while inner < end:
        stop = min(inner + run, end)
        z = (edges[inner] - mean) * spread.inverse_sd
        phi = density(z)
        ratio = vexp(-step * (z + 0.5 * step)) if run > 1 else factor
        for l in range(inner, stop):
            above = load(key_bar + l * LANES)
            flow = phi * (above - below)
            total += flow
            moment += flow * z
            below = above
            phi *= ratio
            ratio *= factor
            z += step
        inner = stop
    sd_bar[0] += lane_sum(moment) * spread.inverse_sd
    return total * spread.inverse_sd
