# One quarter's removals from `alive`: the bycatch with anchovy (ages 0 and 1), then the directed catch.

cdef inline double escape(Workspace w, double proportion) noexcept nogil:
    """The share that a removal leaves."""
    if proportion <= w.cap.start:
        return 1 - proportion
    w.terms[PENALTY] += cap_penalty(&w.cap, proportion)
    return 1 - capped(&w.cap, proportion)


cdef inline double escape_adjoint(Workspace w, double proportion, double escape_bar) noexcept nogil:
    if proportion <= w.cap.start:
        return -escape_bar
    return cap_penalty_slope(&w.cap, proportion) - escape_bar * capped_slope(&w.cap, proportion)


cdef inline double remove(Workspace w, double numbers, double caught) noexcept nogil:
    """What is left of `numbers` after a catch."""
    return numbers * escape(w, caught / (numbers + 1e-30)) if caught > 0 else numbers


cdef inline double remove_adjoint(Workspace w, double numbers, double caught, double left_bar) noexcept nogil:
    if not caught > 0:
        return left_bar
    cdef double inverse = 1 / (numbers + 1e-30), proportion = caught * inverse
    return (left_bar * (1 - capped(&w.cap, proportion))
            - escape_adjoint(w, proportion, left_bar * numbers) * proportion * inverse)


cdef inline double directed_proportion(
    Workspace w, Py_ssize_t j, Py_ssize_t q, Py_ssize_t a, Py_ssize_t y
) noexcept nogil:
    cdef double proportion = w.fishing_rate[j, q, y] * w.selected[j, q, a, y]
    if j == SOUTH and w.n.pairs > VISITORS:
        proportion += w.fishing_rate[WEST, q, y] * w.selected[VISITORS, q, a, y]
    return proportion


cdef inline void fish(Workspace w, Py_ssize_t q, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, p, a
    cdef double pool
    for j in range(w.n.stocks):
        decay(w, j, y, q > 0)
        for a in range(2):
            w.before_bycatch[j, q, a, y] = w.alive[j, a]
            w.alive[j, a] = remove(w, w.alive[j, a], w.bycatch[j, q, a, y])
        w.pool[j, q, y] = 1e-30
    for p in range(w.n.pairs):
        j, pool = stock_of(p), 0
        for a in range(w.n.ages):
            pool += w.alive[j, a] * w.selected[p, q, a, y]
        w.pool[coast_of(p), q, y] += pool
    for j in range(w.n.stocks):
        w.fishing_rate[j, q, y] = w.directed[j, q, y] / w.pool[j, q, y]
        for a in range(w.n.ages):
            w.fishable[j, q, a, y] = w.alive[j, a]
            w.alive[j, a] *= escape(w, directed_proportion(w, j, q, a, y))


cdef inline void fish_adjoint(Workspace w, Py_ssize_t q, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, p, c, a
    cdef double proportion, rate_bar, adults
    cdef double pool_bar[2]
    for j in range(w.n.stocks):
        for a in range(w.n.ages):
            proportion = directed_proportion(w, j, q, a, y)
            w.harvest_bar[j, a] = escape_adjoint(w, proportion, w.alive_bar[j, a] * w.fishable[j, q, a, y])
            w.alive_bar[j, a] = w.alive_bar[j, a] * (1 - capped(&w.cap, proportion)) + w.fishable_bar[j, q, a, y]
    for p in range(w.n.pairs):
        j, rate_bar = stock_of(p), 0
        for a in range(w.n.ages):
            rate_bar += w.harvest_bar[j, a] * w.selected[p, q, a, y]
        w.fishing_rate_bar[coast_of(p), q, y] += rate_bar
    for c in range(w.n.stocks):
        pool_bar[c] = -w.fishing_rate_bar[c, q, y] * (w.fishing_rate[c, q, y] / w.pool[c, q, y])
    for p in range(w.n.pairs):
        j, c = stock_of(p), coast_of(p)
        for a in range(w.n.ages):
            w.selected_bar[p, q, a, y] = (
                w.harvest_bar[j, a] * w.fishing_rate[c, q, y] + pool_bar[c] * w.fishable[j, q, a, y]
            )
            w.alive_bar[j, a] += pool_bar[c] * w.selected[p, q, a, y]
    for j in range(w.n.stocks):
        for a in range(2):
            w.alive_bar[j, a] = remove_adjoint(w, w.before_bycatch[j, q, a, y], w.bycatch[j, q, a, y], w.alive_bar[j, a])
        adults = 0
        if mortality_is_estimated(w):
            adults = w.alive_bar[j, 1] * w.before_bycatch[j, q, 1, y]
            for a in range(2, w.n.ages):
                adults += w.alive_bar[j, a] * w.fishable[j, q, a, y]
        decay_adjoint(w, j, y, q > 0, w.alive_bar[j, 0] * w.before_bycatch[j, q, 0, y], adults)


cdef inline bint may_overfish_a_class(Workspace w, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    cdef double most_selected = 1 + fabs(w.values[w.slot.sel_chi + c])
    return w.has.by_length and any_above(most_selected * load(&w.fishing_rate[c, q, b * LANES]), w.cap.start)


cdef void penalise_classes(Workspace w, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    """The cap's penalty on S[l] F for each length class."""
    cdef Py_ssize_t l
    cdef const double* selectivity = seasonal_row(w.selectivity, c, q, b)
    cdef vec excess, total = splat(0)
    for l in range(w.n.first_fished, w.n.end_fished):
        excess = class_excess(w.cap.start, load(&w.fishing_rate[c, q, b * LANES]), load(selectivity + l * LANES))
        total += excess * excess
    w.terms[PENALTY] += w.cap.weight * lane_sum(total)


cdef void penalise_classes_adjoint(Workspace w, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t l
    cdef const double* selectivity = seasonal_row(w.selectivity, c, q, b)
    cdef double* selectivity_bar = seasonal_row(w.selectivity_bar, c, q, b)
    cdef vec rate = load(&w.fishing_rate[c, q, b * LANES]), total = splat(0)
    cdef vec ln_bar
    for l in range(w.n.first_fished, w.n.end_fished):
        ln_bar = (2 * w.cap.weight) * class_excess(w.cap.start, rate, load(selectivity + l * LANES))
        total += ln_bar
        add_to(selectivity_bar + l * LANES, ln_bar / (load(selectivity + l * LANES) + 1e-300))
    add_to(&w.fishing_rate_bar[c, q, b * LANES], total / (rate + 1e-300))


cdef inline vec class_excess(double limit, vec rate, vec selectivity) noexcept nogil:
    cdef vec ratio = rate * selectivity * (1 / limit)
    if not any_above(ratio, 1):
        return splat(0)
    return vlog(where_less(ratio, splat(1), splat(1), ratio))
