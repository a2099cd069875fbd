# One row of an age-length key: the normal mass in each class. edges[0] is 0; the last class has no top.
#
# Classes are equally wide, so the density passes from one to the next by two multiplications, and a class's
# mass is the density at its middle times a short polynomial. That is good to about 1e-13 while the classes
# are narrow beside the sd and no density underflows. Otherwise each edge gets its own tail area.

cdef enum:
    SERIES_TERMS = 7
    RUN = 64  # classes between fresh starts of the recurrence, whose rounding error grows as their square

cdef enum:  # where each vector stands in a spread, which is what a key needs to know of the sd
    INVERSE_SD = 0
    STEP = LANES  # class width / sd
    STEP_FACTOR = 2 * LANES  # exp(-step^2)
    SERIES = 3 * LANES

cdef struct Classes:
    const double* edges
    Py_ssize_t first, end
    Py_ssize_t stride  # doubles from one class's vector to the next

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


cdef void set_spread(double* spread, vec sd, double width) noexcept nogil:
    # mass / phi(z) = integral of exp(-z t - t^2 / 2) over |t| < step / 2, expanded in powers of z^2.
    cdef Py_ssize_t k, i
    cdef vec inverse = splat(1) / sd, step = width * inverse, half_squared = 0.25 * step * step
    cdef vec leading = step, term, total
    store(spread + INVERSE_SD, inverse)
    store(spread + STEP, step)
    store(spread + STEP_FACTOR, vexp(-step * step))
    for k in range(SERIES_TERMS):
        term, total = leading, splat(0)
        for i in range(8):
            total += term * (1.0 / (2 * k + 2 * i + 1))
            term *= half_squared * (-0.5 / (i + 1))
        store(spread + SERIES + k * LANES, total)
        leading *= half_squared * (1.0 / ((2 * k + 1) * (2 * k + 2)))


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


cdef inline bint can_recur(vec step, vec first_z, vec last_z) noexcept nogil:
    return not (
        any_above(step, WIDEST_STEP) or any_above(-first_z, FAR_TAIL) or any_above(last_z, FAR_TAIL - 1)
    )


cdef void fill_key(double* key, vec mean, const double* spread, const Classes* classes) noexcept nogil:
    cdef const double* edges = classes.edges
    cdef Py_ssize_t l, stop, inner = max(classes.first, 1), last = classes.end - 1, stride = classes.stride
    cdef vec inverse_sd = load(spread + INVERSE_SD), step = load(spread + STEP)
    cdef vec top = (edges[last] - mean) * inverse_sd, top_tail = nearer_tail(top)
    cdef vec z = (edges[min(inner, last)] - mean) * inverse_sd
    cdef vec tail, other, other_tail, phi, ratio, square
    store(key + last * stride, where_less(top, splat(0), 1.0 - top_tail, top_tail))
    if classes.first == 0:
        other = -mean * inverse_sd
        store(key, mass_between(other, nearer_tail(other), z, nearer_tail(z)))
    if not can_recur(step, z, top):
        tail = nearer_tail(z)
        for l in range(inner, last):
            other = (edges[l + 1] - mean) * inverse_sd
            other_tail = nearer_tail(other)
            store(key + l * stride, mass_between(z, tail, other, other_tail))
            z, tail = other, other_tail
        return
    cdef const double* series = spread + SERIES
    cdef vec c0 = load(series), c1 = load(series + LANES), c2 = load(series + 2 * LANES)
    cdef vec c3 = load(series + 3 * LANES), c4 = load(series + 4 * LANES), c5 = load(series + 5 * LANES)
    cdef vec c6 = load(series + 6 * LANES), factor = load(spread + STEP_FACTOR)
    while inner < last:
        stop = min(inner + RUN, last)
        z = (edges[inner] - mean) * inverse_sd + 0.5 * step
        phi, ratio = density(z), vexp(-step * (z + 0.5 * step))
        for l in range(inner, stop):
            square = z * z
            other = c3 + square * (c4 + square * (c5 + square * c6))
            store(key + l * stride, phi * (c0 + square * (c1 + square * (c2 + square * other))))
            phi *= ratio
            ratio *= factor
            z += step
        inner = stop


cdef vec fill_key_adjoint(
    const double* key_bar, vec mean, const double* spread, const Classes* classes, double* sd_bar
) noexcept nogil:
    """Adds to the vector sd_bar and returns mean_bar. An edge moves mass from one class to the next."""
    cdef const double* edges = classes.edges
    cdef Py_ssize_t l, stop, inner = max(classes.first, 1), end = classes.end, stride = classes.stride
    cdef vec inverse_sd = load(spread + INVERSE_SD), step = load(spread + STEP)
    cdef vec z, phi, ratio, flow, above
    cdef vec below = splat(0), total = below, moment = below, factor = load(spread + STEP_FACTOR)
    if classes.first == 0:
        z, below = -mean * inverse_sd, load(key_bar)
        total = density(z) * below
        moment = total * z
    z = (edges[min(inner, end - 1)] - mean) * inverse_sd
    cdef Py_ssize_t run = RUN if can_recur(step, z, (edges[end - 1] - mean) * inverse_sd) else 1
    while inner < end:
        stop = min(inner + run, end)
        z = (edges[inner] - mean) * inverse_sd
        phi = density(z)
        ratio = vexp(-step * (z + 0.5 * step)) if run > 1 else factor
        for l in range(inner, stop):
            above = load(key_bar + l * stride)
            flow = phi * (above - below)
            total += flow
            moment += flow * z
            below = above
            phi *= ratio
            ratio *= factor
            z += step
        inner = stop
    add_to(sd_bar, moment * inverse_sd)
    return total * inverse_sd
