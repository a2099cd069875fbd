# The binomial likelihood of the parasite's prevalence at length in November:
# P = 1e-6 + (1 - 2e-6) infected / (all + 1e-12).

cdef inline bint tested(Workspace w, Use* use, Py_ssize_t j, Py_ssize_t b) noexcept nogil:
    """Describes the classes that were tested in this block, and says whether there were any."""
    use.j, use.season, use.b, use.share, use.scale = j, NOVEMBER, b, &w.is_age[0], 1
    use.first, use.end = w.tested_classes[j, b, 0], w.tested_classes[j, b, 1]
    if not w.has.yearly_keys:
        use.key, use.key_bar = &w.steady_key[j, NOVEMBER, 0, 0], &w.steady_key_bar[j, NOVEMBER, 0, 0]
    return use.end > use.first


cdef void prevalence(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, b, l
    cdef Use use
    cdef vec inverse, share, p, positive, negative, slope, total = splat(0)
    for j in range(w.n.stocks):
        for b in range(w.n.blocks):
            if not tested(w, &use, j, b):
                continue
            use.at_age = &w.numbers[in_year(w, j, b * LANES)]
            spread_over_lengths(w, &use, &w.row[0, 0], False)
            use.at_age = &w.infected[in_year(w, j, b * LANES)]
            spread_over_lengths(w, &use, &w.other_row[0, 0], False)
            for l in range(use.first, use.end):
                inverse = vinverse(load(&w.row[l, 0]) + 1e-12)
                share = load(&w.other_row[l, 0]) * inverse
                p = 1e-6 + (1 - 2e-6) * share
                positive, negative = load(&w.found_infected[j, b, l, 0]), load(&w.found_clean[j, b, l, 0])
                total -= positive * vlog(p) + negative * vlog(1.0 - p)
                slope = (1 - 2e-6) * inverse * (negative * p - positive * (1.0 - p)) * vinverse(p * (1.0 - p))
                store(&w.prevalence_by_infected[j, b, l, 0], slope)
                store(&w.prevalence_by_numbers[j, b, l, 0], -slope * share)
    w.terms[NLL_PREV] += lane_sum(total)


cdef void prevalence_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, b, at
    cdef Use use
    for j in range(w.n.stocks):
        for b in range(w.n.blocks):
            if tested(w, &use, j, b):
                at = in_year(w, j, b * LANES)
                use.at_age, use.slopes = &w.numbers[at], &w.prevalence_by_numbers[j, b, 0, 0]
                spread_over_lengths_adjoint(w, &use, &w.numbers_bar[at])
                use.at_age, use.slopes = &w.infected[at], &w.prevalence_by_infected[j, b, 0, 0]
                spread_over_lengths_adjoint(w, &use, &w.infected_bar[at])
