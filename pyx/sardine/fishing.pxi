# One quarter for `alive`: natural deaths, the bycatch with anchovy, then the directed catch.
# A vector of ages goes through at once unless the cap is at work in it.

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


cdef inline bint has_visitors(Workspace w, Py_ssize_t j) noexcept nogil:
    return j == SOUTH and w.n.pairs > VISITORS


cdef inline void fish(Workspace w, Py_ssize_t q, Py_ssize_t y) noexcept nogil:
    # One vector usually holds every age. Told so, the compiler drops the loops and their overhead.
    if w.n.age_vectors == 1:
        fish_vectors(w, q, y, 1)
    else:
        fish_vectors(w, q, y, w.n.age_vectors)


cdef inline void fish_adjoint(Workspace w, Py_ssize_t q, Py_ssize_t y) noexcept nogil:
    if w.n.age_vectors == 1:
        fish_vectors_adjoint(w, q, y, 1)
    else:
        fish_vectors_adjoint(w, q, y, w.n.age_vectors)


cdef inline void fish_vectors(Workspace w, Py_ssize_t q, Py_ssize_t y, Py_ssize_t vectors) noexcept nogil:
    cdef Py_ssize_t j, v, a, i, at, visitors = in_quarter(w, VISITORS, q, y)
    cdef double rates[2]
    cdef double proportions[LANES]
    cdef vec numbers, survival, proportion, pool, visiting = splat(0)
    for j in range(w.n.stocks - 1, -1, -1):  # south first, as its visitors join the west's pool
        at, pool = in_quarter(w, j, q, y), visiting + splat(1e-30 / <double> LANES)
        for v in range(vectors):
            a = v * LANES
            survival = load(&w.eighth_survival[y, a])
            numbers = load(&w.alive[j, a]) * (survival * survival if q > 0 else survival)
            store(&w.before_bycatch[at + a], numbers)
            if any_above(load(&w.bycatch[at + a]) - w.cap.start * numbers, 0):
                for i in range(at + a, at + a + LANES):
                    w.fishable[i] = remove(w, w.before_bycatch[i], w.bycatch[i])
                numbers = load(&w.fishable[at + a])
            else:
                numbers -= load(&w.bycatch[at + a])
                store(&w.fishable[at + a], numbers)
            pool += numbers * load(&w.selected[at + a])
            if has_visitors(w, j):
                visiting += numbers * load(&w.selected[visitors + a])
        w.pool[j, q, y] = lane_sum(pool)
        rates[j] = w.directed[j, q, y] / w.pool[j, q, y]
        w.fishing_rate[j, q, y] = rates[j]
    for j in range(w.n.stocks):
        at = in_quarter(w, j, q, y)
        for v in range(vectors):
            a = v * LANES
            numbers, proportion = load(&w.fishable[at + a]), rates[j] * load(&w.selected[at + a])
            if has_visitors(w, j):
                proportion += rates[WEST] * load(&w.selected[visitors + a])
            store(&w.harvest[at + a], proportion)
            if any_above(proportion, w.cap.start):
                for i in range(LANES):
                    proportions[i] = escape(w, w.harvest[at + a + i])
                store(&w.alive[j, a], numbers * load(proportions))
            else:
                store(&w.alive[j, a], numbers - numbers * proportion)


cdef inline void fish_vectors_adjoint(Workspace w, Py_ssize_t q, Py_ssize_t y, Py_ssize_t vectors) noexcept nogil:
    cdef Py_ssize_t j, v, a, i, at, visitors = in_quarter(w, VISITORS, q, y)
    cdef double pool_bar[2]
    cdef vec numbers, bar, harvest_bar, survival, rate_bar, visiting = splat(0)
    for j in range(w.n.stocks - 1, -1, -1):
        at, rate_bar = in_quarter(w, j, q, y), visiting
        for v in range(vectors):
            a = v * LANES
            if any_above(load(&w.harvest[at + a]), w.cap.start):
                for i in range(a, a + LANES):
                    w.harvest_bar[j, i] = escape_adjoint(w, w.harvest[at + i], w.alive_bar[j, i] * w.fishable[at + i])
                    w.alive_bar[j, i] *= 1 - capped(&w.cap, w.harvest[at + i])
                harvest_bar = load(&w.harvest_bar[j, a])
            else:
                bar = load(&w.alive_bar[j, a])
                harvest_bar = -bar * load(&w.fishable[at + a])
                store(&w.harvest_bar[j, a], harvest_bar)
                store(&w.alive_bar[j, a], bar - bar * load(&w.harvest[at + a]))
            rate_bar += harvest_bar * load(&w.selected[at + a])
            if has_visitors(w, j):
                visiting += harvest_bar * load(&w.selected[visitors + a])
        pool_bar[j] = -(lane_sum(rate_bar) + w.fishing_rate_bar[j, q, y]) * (
            w.fishing_rate[j, q, y] / w.pool[j, q, y]
        )
    for j in range(w.n.stocks):
        at = in_quarter(w, j, q, y)
        for v in range(vectors):
            a = v * LANES
            numbers, harvest_bar = load(&w.fishable[at + a]), load(&w.harvest_bar[j, a])
            bar = load(&w.alive_bar[j, a]) + load(&w.fishable_bar[at + a]) + pool_bar[j] * load(&w.selected[at + a])
            store(&w.selected_bar[at + a], harvest_bar * w.fishing_rate[j, q, y] + pool_bar[j] * numbers)
            if has_visitors(w, j):
                bar += pool_bar[WEST] * load(&w.selected[visitors + a])
                harvest_bar *= w.fishing_rate[WEST, q, y]
                store(&w.selected_bar[visitors + a], harvest_bar + pool_bar[WEST] * numbers)
            numbers, survival = load(&w.before_bycatch[at + a]), load(&w.eighth_survival[y, a])
            if any_above(load(&w.bycatch[at + a]) - w.cap.start * numbers, 0):
                store(&w.alive_bar[j, a], bar)
                for i in range(a, a + LANES):
                    w.alive_bar[j, i] = remove_adjoint(
                        w, w.before_bycatch[at + i], w.bycatch[at + i], w.alive_bar[j, i]
                    )
                bar = load(&w.alive_bar[j, a])
            add_to(&w.mortality_at_age_bar[y, a], (-0.25 if q > 0 else -0.125) * bar * numbers)
            store(&w.alive_bar[j, a], bar * (survival * survival if q > 0 else survival))


cdef void class_penalties(Workspace w, bint adjoint) noexcept nogil:
    cdef Py_ssize_t c, q, b
    cdef double most_selected
    for c in range(w.n.stocks if w.has.by_length else 0):
        most_selected = 1 + fabs(w.values[w.slot.sel_chi + c])
        for q in range(4):
            for b in range(w.n.blocks):
                if not any_above(most_selected * load(&w.fishing_rate[c, q, b * LANES]), w.cap.start):
                    continue
                if adjoint:
                    penalise_classes_adjoint(w, c, q, b)
                else:
                    penalise_classes(w, c, q, b)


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
