# Keys where growth or selectivity varies by year. Each age has a row with a vector of years for each class.
# November has one more block than the quarters, for the start, whose cohorts have no effect on t0.
#
# The keys are too large for the fastest cache, so they get no adjoint array. Each use of a block is listed
# instead, and a row's adjoint is summed from that list just before it passes on to growth.

cdef inline void yearly_classes(Workspace w, Py_ssize_t season, Classes* classes) noexcept nogil:
    steady_classes(w, season, classes)
    classes.stride = LANES


cdef inline Py_ssize_t cohort_of(Workspace w, Py_ssize_t season, Py_ssize_t b, Py_ssize_t a) noexcept nogil:
    """Where the block's first cohort stands in `cohort_effect`; the start block reads trailing zeros."""
    if b == w.n.blocks:
        return w.n.ages + w.n.start
    return w.n.ages + b * LANES - a - (season != NOVEMBER)


cdef void yearly_keys(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, season, b, a, p, kind
    cdef Classes classes
    cdef vec age
    for a in range(3):
        set_spread(&w.spreads[a, 0], splat(w.values[w.slot.len_sd + a]), w.fixed.length_width)
    for j in range(w.n.stocks):
        for season in range(5):
            yearly_classes(w, season, &classes)
            for b in range(w.n.blocks + (season == NOVEMBER)):
                for a in range(w.n.ages):
                    age = age_in(season, splat(a)) - load(&w.cohort_effect[cohort_of(w, season, b, a)])
                    store(&w.mean_length[j, season, b, a, 0], mean_length(w, j, age))
                for a in range(w.n.ages):
                    fill_key(
                        &w.key[j, season, b, a, 0, 0], load(&w.mean_length[j, season, b, a, 0]),
                        &w.spreads[min(a, 2), 0], &classes,
                    )
                if season == NOVEMBER:
                    for kind in range(3):
                        yearly_average(
                            w, j, season, b, &w.by_length[kind, b, 0, 0], 0, w.n.lengths, &w.is_age[0], 1,
                            &w.by_age[average_at(w, kind, j, b * LANES)], False,
                        )
                    continue
                for p in range(j, end_pair(w, j)):
                    yearly_average(
                        w, j, season, b, seasonal_row(w.selectivity, coast_of(p), season, b),
                        w.n.first_fished, w.n.end_fished, &w.presence[p, season, 0], 1,
                        &w.selected[in_quarter(w, p, season, b * LANES)], False,
                    )


cdef void yearly_average(
    Workspace w, Py_ssize_t j, Py_ssize_t season, Py_ssize_t b, const double* by_length, Py_ssize_t first,
    Py_ssize_t end, const double* share, double scale, double* at_age, bint keep,
) noexcept nogil:
    """at_age[y, a] = (itself if keep) + scale share[a] sum_l key[a, l, y] by_length[l, y]"""
    cdef Py_ssize_t a, v
    if keep:
        across_years(w, at_age, w.across)
    else:
        memset(&w.across[0, 0], 0, w.n.padded_ages * LANES * sizeof(double))
    for a in range(w.n.ages):
        add_to(&w.across[a, 0], (scale * share[a]) * dot(&w.key[j, season, b, a, 0, 0], by_length, first, end))
    for v in range(w.n.age_vectors):
        transpose(at_age + v * LANES, w.n.padded_ages, &w.across[v * LANES, 0], LANES)


cdef void yearly_keys_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, season, b, a, p, kind
    cdef double sd_bar[3 * LANES]
    memset(sd_bar, 0, sizeof(sd_bar))
    for j in range(w.n.stocks):
        for season in range(5):
            for b in range(w.n.blocks + (season == NOVEMBER)):
                if season == NOVEMBER:
                    for kind in range(3):
                        list_use(
                            w, j, season, b, &w.by_age_bar[average_at(w, kind, j, b * LANES)], &w.is_age[0], 1,
                            &w.by_length[kind, b, 0, 0],
                        )
                else:
                    for p in range(j, end_pair(w, j)):
                        yearly_selectivity_adjoint(w, p, season, b)
                block_adjoint(w, j, season, b, sd_bar)
    for a in range(3):
        w.values_bar[w.slot.len_sd + a] += lane_sum(load(sd_bar + a * LANES))


cdef inline void yearly_selectivity_adjoint(Workspace w, Py_ssize_t p, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t a, j = stock_of(p), c = coast_of(p)
    cdef RowSum total
    cdef const double* weights = list_use(
        w, j, q, b, &w.selected_bar[in_quarter(w, p, q, b * LANES)], &w.presence[p, q, 0], 1,
        seasonal_row(w.selectivity, c, q, b),
    )
    begin_sum(&total, seasonal_row(w.selectivity_bar, c, q, b), w.n.first_fished, w.n.end_fished, True)
    for a in range(w.n.ages):
        add_row(&total, load(weights + a * LANES), &w.key[j, q, b, a, 0, 0])
    finish_sum(&total)


cdef const double* list_use(
    Workspace w, Py_ssize_t j, Py_ssize_t season, Py_ssize_t b, const double* at_age, const double* share,
    double scale, const double* by_length,
) noexcept nogil:
    """Notes that key_bar[a, l, y] gains weights[a, y] by_length[l, y], and returns those weights."""
    cdef Py_ssize_t a, use = w.use_count[j, season, b]
    w.use_count[j, season, b] = use + 1
    w.use_rows[j, season, b, use] = <size_t> by_length
    across_years(w, at_age, w.across)
    for a in range(w.n.ages):
        store(&w.use_weights[j, season, b, use, a, 0], (scale * share[a]) * load(&w.across[a, 0]))
    return &w.use_weights[j, season, b, use, 0, 0]


cdef inline void block_adjoint(
    Workspace w, Py_ssize_t j, Py_ssize_t season, Py_ssize_t b, double* sd_bar
) noexcept nogil:
    cdef Py_ssize_t a, use, cohort
    cdef Classes classes
    cdef RowSum total
    cdef vec age, mean
    yearly_classes(w, season, &classes)
    for a in range(w.n.ages):
        begin_sum(&total, &w.row[0, 0], classes.first, classes.end, False)
        for use in range(w.use_count[j, season, b]):
            add_row(
                &total, load(&w.use_weights[j, season, b, use, a, 0]), <const double*> w.use_rows[j, season, b, use]
            )
        finish_sum(&total)
        store(
            &w.across[a, 0],
            fill_key_adjoint(
                &w.row[0, 0], load(&w.mean_length[j, season, b, a, 0]), &w.spreads[min(a, 2), 0], &classes,
                sd_bar + min(a, 2) * LANES,
            ),
        )
    w.use_count[j, season, b] = 0
    for a in range(w.n.ages):
        cohort, mean = cohort_of(w, season, b, a), load(&w.mean_length[j, season, b, a, 0])
        age = age_in(season, splat(a)) - load(&w.cohort_effect[cohort])
        add_to(&w.cohort_effect_bar[cohort], -mean_length_adjoint(w, j, age, mean, load(&w.across[a, 0])))


cdef void yearly_spread(Workspace w, const Use* use, double* out, bint keep) noexcept nogil:
    cdef Py_ssize_t a
    cdef RowSum total
    across_years(w, use.at_age, w.across)
    begin_sum(&total, out, use.first, use.end, keep)
    for a in range(w.n.ages):
        add_row(&total, use.share[a] * load(&w.across[a, 0]), &w.key[use.j, use.season, use.b, a, 0, 0])
    finish_sum(&total)


cdef void yearly_spread_adjoint(Workspace w, const Use* use, double* at_age_bar) noexcept nogil:
    yearly_average(w, use.j, use.season, use.b, use.slopes, use.first, use.end, use.share, use.scale, at_age_bar, True)
    list_use(w, use.j, use.season, use.b, use.at_age, use.share, use.scale, use.slopes)
