# Removals under the cap, of one number or of each lane of a vector.

cdef inline double escape(Workspace w, double proportion) noexcept nogil:
    """The share that a removal leaves."""
    w.terms[PENALTY] += cap_penalty(&w.cap, proportion)
    return 1 - capped(&w.cap, proportion)


cdef inline double escape_adjoint(Workspace w, double proportion, double escape_bar) noexcept nogil:
    return cap_penalty_slope(&w.cap, proportion) - escape_bar * capped_slope(&w.cap, proportion)


cdef inline double remove(Workspace w, double numbers, double caught) noexcept nogil:
    """What is left of `numbers` after a catch."""
    if caught <= w.cap.start * numbers:
        return numbers - caught
    return numbers * escape(w, caught / (numbers + 1e-30))


cdef inline double remove_adjoint(Workspace w, double numbers, double caught, double left_bar) noexcept nogil:
    if caught <= w.cap.start * numbers:
        return left_bar
    cdef double inverse = 1 / (numbers + 1e-30), proportion = caught * inverse
    return (left_bar * (1 - capped(&w.cap, proportion))
            - escape_adjoint(w, proportion, left_bar * numbers) * proportion * inverse)


cdef vec escapes(Workspace w, vec proportions) noexcept nogil:
    cdef Py_ssize_t i
    cdef double lanes[LANES]
    store(lanes, proportions)
    for i in range(LANES):
        lanes[i] = escape(w, lanes[i])
    return load(lanes)


cdef vec escapes_adjoint(Workspace w, vec proportions, vec numbers, vec* bar) noexcept nogil:
    """Returns the adjoint of the proportions, and turns that of what is left into that of the numbers."""
    cdef Py_ssize_t i
    cdef double lanes[3][LANES]
    store(lanes[0], proportions)
    store(lanes[1], bar[0] * numbers)
    for i in range(LANES):
        lanes[1][i] = escape_adjoint(w, lanes[0][i], lanes[1][i])
        lanes[2][i] = 1 - capped(&w.cap, lanes[0][i])
    bar[0] *= load(lanes[2])
    return load(lanes[1])


cdef vec remove_each(Workspace w, vec numbers, vec caught) noexcept nogil:
    cdef Py_ssize_t i
    cdef double lanes[2][LANES]
    if not any_above(caught - w.cap.start * numbers, 0):
        return numbers - caught
    store(lanes[0], numbers)
    store(lanes[1], caught)
    for i in range(LANES):
        lanes[0][i] = remove(w, lanes[0][i], lanes[1][i])
    return load(lanes[0])


cdef vec remove_each_adjoint(Workspace w, vec numbers, vec caught, vec left_bar) noexcept nogil:
    cdef Py_ssize_t i
    cdef double lanes[3][LANES]
    if not any_above(caught - w.cap.start * numbers, 0):
        return left_bar
    store(lanes[0], numbers)
    store(lanes[1], caught)
    store(lanes[2], left_bar)
    for i in range(LANES):
        lanes[2][i] = remove_adjoint(w, lanes[0][i], lanes[1][i], lanes[2][i])
    return load(lanes[2])
