# The binomial likelihood of the parasite's prevalence at length in November.

cdef inline bint has_prevalence(Workspace w, Py_ssize_t j, Py_ssize_t b) noexcept nogil:
    return w.tested_classes[j, b, 1] > w.tested_classes[j, b, 0]


cdef void compare_prevalence(Workspace w, Py_ssize_t j, Py_ssize_t b) noexcept nogil:
    """w.row holds all fish at length. P = 1e-6 + (1 - 2e-6) infected / (all + 1e-12)."""
    cdef Py_ssize_t l
    cdef vec inverse, share, p, positive, negative, slope, total = splat(0)
    cdef Use use
    in_november(w, &use, &w.infected[0], &w.is_adult[0], j, b)
    spread_over_lengths(w, &use, &w.other_row[0, 0], False)
    for l in range(w.tested_classes[j, b, 0], w.tested_classes[j, b, 1]):
        inverse = vinverse(load(&w.row[l, 0]) + 1e-12)
        share = load(&w.other_row[l, 0]) * inverse
        p = 1e-6 + (1 - 2e-6) * share
        positive, negative = load(&w.found_infected[j, b, l, 0]), load(&w.found_clean[j, b, l, 0])
        total -= positive * vlog(p) + negative * vlog(1.0 - p)
        slope = (1 - 2e-6) * inverse * (negative * p - positive * (1.0 - p)) * vinverse(p * (1.0 - p))
        store(&w.prevalence_by_infected[j, b, l, 0], slope)
        store(&w.prevalence_by_numbers[j, b, l, 0], -slope * share)
    w.terms[NLL_PREV] += lane_sum(total)


cdef inline void compare_prevalence_adjoint(Workspace w, Py_ssize_t j, Py_ssize_t b) noexcept nogil:
    cdef Use use
    in_november(w, &use, &w.numbers[0], &w.is_age[0], j, b)
    use.slopes = &w.prevalence_by_numbers[j, b, 0, 0]
    spread_over_lengths_adjoint(w, &use, &w.numbers_bar[in_year(w, j, b * LANES)])
    in_november(w, &use, &w.infected[0], &w.is_adult[0], j, b)
    use.slopes = &w.prevalence_by_infected[j, b, 0, 0]
    spread_over_lengths_adjoint(w, &use, &w.infected_bar[in_year(w, j, b * LANES)])
