# Keys where neither growth nor selectivity varies by year. One key serves all years, with a vector of ages
# for each class, so every use of it is a small matrix product.

cdef inline void steady_classes(Workspace w, Py_ssize_t season, Classes* classes) noexcept nogil:
    classes.edges, classes.end, classes.stride = &w.edges[0], w.n.lengths, w.n.padded_ages
    classes.first = 0 if season == NOVEMBER or w.has.recording else w.n.first_fished


cdef inline void fill_years(Workspace w, double* by_year, vec value) noexcept nogil:
    cdef Py_ssize_t y
    for y in range(w.n.start + 1):
        store(by_year + y * w.n.padded_ages, value)


cdef inline vec sum_over_years(Workspace w, const double* by_year) noexcept nogil:
    cdef Py_ssize_t y
    cdef vec total = load(by_year + w.n.start * w.n.padded_ages)
    for y in range(w.n.years):
        total += load(by_year + y * w.n.padded_ages)
    return total


cdef void steady_keys(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, season, v, a, lane
    cdef double sd[LANES]
    cdef Classes classes
    cdef vec mean
    for v in range(w.n.age_vectors):
        a = v * LANES
        for lane in range(LANES):
            sd[lane] = w.values[w.slot.len_sd + min(a + lane, 2)]
        set_spread(&w.spreads[v, 0], load(sd), w.fixed.length_width)
        for j in range(w.n.stocks):
            for season in range(5):
                steady_classes(w, season, &classes)
                mean = mean_length(w, j, age_in(season, load(&w.ages[a])))
                store(&w.mean_length[j, season, 0, v, 0], mean)
                fill_key(&w.steady_key[j, season, 0, a], mean, &w.spreads[v, 0], &classes)
                if season != NOVEMBER:
                    steady_selectivity_at_age(w, j, season, a)
                elif w.has.by_length:
                    steady_november_averages(w, j, a)


cdef inline void steady_selectivity_at_age(Workspace w, Py_ssize_t j, Py_ssize_t q, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t p
    cdef vec average
    for p in range(j, end_pair(w, j)):
        average = strided_dot(
            &w.steady_key[j, q, 0, a], w.n.padded_ages, seasonal_row(w.selectivity, coast_of(p), q, 0),
            w.n.first_fished, w.n.end_fished,
        )
        fill_years(w, &w.selected[in_quarter(w, p, q, 0) + a], load(&w.presence[p, q, a]) * average)


cdef inline void steady_november_averages(Workspace w, Py_ssize_t j, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t kind, y, step = w.n.padded_ages
    cdef const double* key = &w.steady_key[j, NOVEMBER, 0, a]
    cdef vec average = splat(0)
    for kind in range(SPAWNING_MASS):
        average = strided_dot(key, step, &w.by_length[kind, 0, 0, 0], 0, w.n.lengths)
        fill_years(w, &w.by_age[average_at(w, kind, j, 0) + a], average)
    for y in range(w.n.years):
        if w.new_maturity[y]:
            average = strided_dot(key, step, &w.spawning_mass[w.new_maturity[y] - 1, 0, 0], 0, w.n.lengths)
        store(&w.by_age[average_at(w, SPAWNING_MASS, j, y) + a], average)
        if y == 0:
            store(&w.by_age[average_at(w, SPAWNING_MASS, j, w.n.start) + a], average)


cdef void round_keys_as_admb_does(Workspace w) noexcept nogil:
    """ADMB gets a key's upper tail as a difference of two areas near 1, which rounds it by up to 1e-16.

    That shows only in ajms2015's log-scale fit to the catch of a collapsed stock, in the seventh digit. There
    the same rounding is applied, so that the programs agree; anywhere else it would only roughen the objective.
    """
    cdef Py_ssize_t j, q, v, l
    cdef vec mass, beyond, above, limit
    if not (w.commercial.logarithmic and w.terms[PENALTY] > 0):
        return
    for j in range(w.n.stocks):
        for q in range(4):
            for v in range(w.n.age_vectors):
                above = splat(0)
                limit = where_less(splat(0), load(&w.mean_length[j, q, 0, v, 0]), splat(0.5), splat(0))
                for l in range(w.n.lengths - 1, w.n.first_fished - 1, -1):
                    mass = load(&w.steady_key[j, q, l, v * LANES])
                    beyond = above + mass
                    mass = where_less(beyond, limit, (1.0 - above) - (1.0 - beyond), mass)
                    store(&w.steady_key[j, q, l, v * LANES], mass)
                    above = beyond


cdef void steady_keys_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, season, v, a, lane
    cdef double sd_bar[LANES]
    cdef Classes classes
    cdef vec mean, mean_bar
    for v in range(w.n.age_vectors):
        a = v * LANES
        store(sd_bar, splat(0))
        for j in range(w.n.stocks):
            for season in range(5):
                if season != NOVEMBER:
                    steady_selectivity_at_age_adjoint(w, j, season, a)
                elif w.has.by_length:
                    steady_november_averages_adjoint(w, j, a)
                steady_classes(w, season, &classes)
                mean = load(&w.mean_length[j, season, 0, v, 0])
                mean_bar = fill_key_adjoint(
                    &w.steady_key_bar[j, season, 0, a], mean, &w.spreads[v, 0], &classes, sd_bar
                )
                mean_length_adjoint(w, j, age_in(season, load(&w.ages[a])), mean, mean_bar)
        for lane in range(LANES):
            w.values_bar[w.slot.len_sd + min(a + lane, 2)] += sd_bar[lane]


cdef inline void steady_selectivity_at_age_adjoint(
    Workspace w, Py_ssize_t j, Py_ssize_t q, Py_ssize_t a
) noexcept nogil:
    # Every lane of this selectivity is the same, so its adjoint may hold a lane for each age.
    cdef Py_ssize_t p, l
    cdef vec average_bar
    for p in range(j, end_pair(w, j)):
        average_bar = load(&w.presence[p, q, a]) * sum_over_years(w, &w.selected_bar[in_quarter(w, p, q, 0) + a])
        for l in range(w.n.first_fished, w.n.end_fished):
            add_to(&w.steady_key_bar[j, q, l, a], average_bar * load(&w.selectivity[coast_of(p), 0, 0, l, 0]))
            add_to(&w.selectivity_bar[coast_of(p), 0, 0, l, 0], average_bar * load(&w.steady_key[j, q, l, a]))


cdef inline void steady_november_averages_adjoint(Workspace w, Py_ssize_t j, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t kind, y, l
    cdef vec average_bar
    for kind in range(SPAWNING_MASS):
        average_bar = sum_over_years(w, &w.by_age_bar[average_at(w, kind, j, 0) + a])
        for l in range(w.n.lengths):
            add_to(&w.steady_key_bar[j, NOVEMBER, l, a], average_bar * w.by_length[kind, 0, l, 0])
    average_bar = splat(0)
    for y in range(w.n.years - 1, -1, -1):
        average_bar += load(&w.by_age_bar[average_at(w, SPAWNING_MASS, j, y) + a])
        if y == 0:
            average_bar += load(&w.by_age_bar[average_at(w, SPAWNING_MASS, j, w.n.start) + a])
        if w.new_maturity[y]:
            for l in range(w.n.lengths):
                add_to(
                    &w.steady_key_bar[j, NOVEMBER, l, a],
                    average_bar * w.spawning_mass[w.new_maturity[y] - 1, l, 0],
                )
            average_bar = splat(0)


cdef void steady_spread(Workspace w, const Use* use, double* out, bint keep) noexcept nogil:
    cdef Py_ssize_t a, step = w.n.padded_ages
    across_years(w, use.at_age, w.across)
    for a in range(w.n.ages):
        store(&w.across[a, 0], use.share[a] * load(&w.across[a, 0]))
    matrix_product(
        out + use.first * LANES, LANES, use.end - use.first, splat(1), keep,
        &w.across[0, 0], LANES, w.n.ages,
        use.key + use.first * step, 1, step,
    )


cdef void steady_spread_adjoint(Workspace w, const Use* use, double* at_age_bar) noexcept nogil:
    cdef Py_ssize_t v, step = w.n.padded_ages, classes = use.end - use.first
    cdef const double* slopes = use.slopes + use.first * LANES
    cdef vec factor
    for v in range(w.n.age_vectors):
        factor = use.scale * load(use.share + v * LANES)
        matrix_product(
            at_age_bar + v * LANES, step, LANES, factor, True,
            use.key + v * LANES + use.first * step, step, classes,
            slopes, LANES, 1,
        )
        matrix_product(
            use.key_bar + v * LANES + use.first * step, step, classes, factor, True,
            use.at_age + v * LANES, step, LANES,
            slopes, 1, LANES,
        )
