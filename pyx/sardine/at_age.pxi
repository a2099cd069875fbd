# The age-length keys, and what the dynamics need from them by age: selectivity in each quarter, and mass,
# spawning mass and the share that has recruited in November.

cdef inline void set_spreads(Workspace w, Spread* spreads) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(3):
        set_spread(&spreads[k], w.values[w.slot.len_sd + k], w.fixed.length_width)


cdef inline Py_ssize_t key_blocks(Workspace w, Py_ssize_t season) noexcept nogil:
    """November has one more block than the quarters, for the start and the median cohort."""
    return w.n.blocks + (season == NOVEMBER) if w.slot.t0_dev >= 0 else 1


cdef inline Py_ssize_t first_class(Workspace w, Py_ssize_t season) noexcept nogil:
    return 0 if season == NOVEMBER or w.has.recording else w.n.first_fished


cdef inline Py_ssize_t distinct_blocks(Workspace w, bint varies, Py_ssize_t blocks) noexcept nogil:
    """An average is the same in every year unless the key or the thing averaged varies."""
    return blocks if varies or w.slot.t0_dev >= 0 else 1


cdef inline void repeat_first_block(double* by_year, Py_ssize_t blocks) noexcept nogil:
    cdef Py_ssize_t b
    for b in range(1, blocks):
        store(by_year + b * LANES, load(by_year))


cdef inline vec sum_of_blocks(const double* by_year, Py_ssize_t blocks) noexcept nogil:
    cdef Py_ssize_t b
    cdef vec total = load(by_year)
    for b in range(1, blocks):
        total += load(by_year + b * LANES)
    return total


cdef void keys_and_averages(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, season, b, a, blocks
    cdef Spread spreads[3]
    set_spreads(w, spreads)
    for j in range(w.n.stocks):
        for season in range(5):
            blocks = key_blocks(w, season)
            for b in range(blocks):
                mean_lengths(w, j, season, b)
                for a in range(w.n.ages):
                    fill_key(
                        &w.key[j, season, b, a, 0, 0], load(&w.mean_length[j, season, a, b * LANES]),
                        &spreads[min(a, 2)], &w.edges[0], first_class(w, season), w.n.lengths,
                    )
                if season != NOVEMBER:
                    selectivity_at_age(w, j, season, b)
                elif w.has.by_length:
                    november_averages(w, j, b)


cdef inline void selectivity_at_age(Workspace w, Py_ssize_t j, Py_ssize_t q, Py_ssize_t key_block) noexcept nogil:
    """selected[p, q, a] = presence[p, q, a] sum_l key[a, l] S[l], for the years that this key serves."""
    cdef Py_ssize_t p, a, b, end = distinct_blocks(w, w.selectivity.shape[2] > 1, w.n.blocks)
    cdef const double* selectivity
    for p in range(j, w.n.pairs if j == SOUTH else 1):
        for b in range(key_block, key_block + 1 if w.slot.t0_dev >= 0 else end):
            selectivity = seasonal_row(w.selectivity, coast_of(p), q, b)
            for a in range(w.n.ages):
                store(
                    &w.selected[p, q, a, b * LANES],
                    w.presence[p, q, a] * dot(key_row(w, j, q, b, a), selectivity, w.n.first_fished, w.n.end_fished),
                )
                if end == 1:
                    repeat_first_block(&w.selected[p, q, a, 0], w.n.blocks)


cdef inline void november_averages(Workspace w, Py_ssize_t j, Py_ssize_t key_block) noexcept nogil:
    cdef Py_ssize_t kind, a, b, end
    for kind in range(3):
        end = distinct_blocks(w, kind == SPAWNING_MASS, w.n.blocks + 1)
        for b in range(key_block, key_block + 1 if w.slot.t0_dev >= 0 else end):
            for a in range(kind != MASS, w.n.ages):
                store(
                    &w.by_age[kind, j, a, b * LANES],
                    dot(key_row(w, j, NOVEMBER, b, a), by_length_row(w, kind, b), 0, w.n.lengths),
                )
                if end == 1:
                    repeat_first_block(&w.by_age[kind, j, a, 0], w.n.blocks + 1)


cdef inline const double* by_length_row(Workspace w, Py_ssize_t kind, Py_ssize_t b) noexcept nogil:
    return &w.by_length[kind, b if kind == SPAWNING_MASS else 0, 0, 0]


cdef void keys_and_averages_adjoint(Workspace w) noexcept nogil:
    """Gathers every use of each row of a key into that row's adjoint, and passes it on to growth."""
    cdef Py_ssize_t j, season, b, a, first
    cdef Spread spreads[3]
    cdef vec mean_bar
    set_spreads(w, spreads)
    for j in range(w.n.stocks):
        for season in range(5):
            first = 0 if season == NOVEMBER else w.n.first_fished
            for b in range(key_blocks(w, season)):
                if season != NOVEMBER:
                    selectivity_at_age_adjoint(w, j, season, b)
                for a in range(w.n.ages):
                    w.row_sum.begin(&w.row[0, 0], first, w.n.lengths)
                    if season == NOVEMBER:
                        gather_november_uses(w, j, b, a)
                    else:
                        gather_quarter_uses(w, j, season, b, a)
                    w.row_sum.finish()
                    mean_bar = fill_key_adjoint(
                        &w.row[0, 0], load(&w.mean_length[j, season, a, b * LANES]), &spreads[min(a, 2)],
                        &w.edges[0], first, w.n.lengths, &w.values_bar[w.slot.len_sd + min(a, 2)],
                    )
                    mean_length_adjoint(w, j, season, b, a, mean_bar)


cdef inline void selectivity_at_age_adjoint(
    Workspace w, Py_ssize_t j, Py_ssize_t q, Py_ssize_t key_block
) noexcept nogil:
    """Adds to selectivity_bar, and leaves in selected_bar the adjoint of each sum over lengths."""
    cdef Py_ssize_t p, a, b, end = distinct_blocks(w, w.selectivity.shape[2] > 1, w.n.blocks)
    cdef double* selectivity_bar
    cdef double* bar
    cdef vec sum_bar
    for p in range(j, w.n.pairs if j == SOUTH else 1):
        for b in range(key_block, key_block + 1 if w.slot.t0_dev >= 0 else end):
            selectivity_bar = seasonal_row(w.selectivity_bar, coast_of(p), q, b)
            w.row_sum.begin(selectivity_bar, w.n.first_fished, w.n.end_fished)
            w.row_sum.add(splat(1), selectivity_bar)
            for a in range(w.n.ages):
                bar = &w.selected_bar[p, q, a, b * LANES]
                sum_bar = w.presence[p, q, a] * sum_of_blocks(bar, w.n.blocks if end == 1 else 1)
                store(bar, sum_bar)
                w.row_sum.add(sum_bar, key_row(w, j, q, b, a))
            w.row_sum.finish()


cdef inline void gather_quarter_uses(
    Workspace w, Py_ssize_t j, Py_ssize_t q, Py_ssize_t key_block, Py_ssize_t a
) noexcept nogil:
    cdef Py_ssize_t p, c, b, end = distinct_blocks(w, w.selectivity.shape[2] > 1, w.n.blocks)
    for p in range(j, w.n.pairs if j == SOUTH else 1):
        c = coast_of(p)
        for b in range(key_block, key_block + 1 if w.slot.t0_dev >= 0 else w.n.blocks):
            if b < end:
                w.row_sum.add(load(&w.selected_bar[p, q, a, b * LANES]), seasonal_row(w.selectivity, c, q, b))
            if w.commercial.has_data[c, q, b]:
                w.row_sum.add(
                    (w.commercial.scale[c] * w.presence[p, q, a]) * load(&w.fishable[j, q, a, b * LANES]),
                    &w.commercial.by_numbers[c, q, b, 0, 0],
                )


cdef inline void gather_november_uses(Workspace w, Py_ssize_t j, Py_ssize_t key_block, Py_ssize_t a) noexcept nogil:
    cdef Py_ssize_t kind, b, end
    cdef vec numbers
    for kind in range(3 if w.has.by_length else 0):
        if a == 0 and kind != MASS:
            continue
        end = distinct_blocks(w, kind == SPAWNING_MASS, w.n.blocks + 1)
        for b in range(key_block, key_block + 1 if w.slot.t0_dev >= 0 else end):
            w.row_sum.add(
                sum_of_blocks(&w.by_age_bar[kind, j, a, b * LANES], w.n.blocks + 1 if end == 1 else 1),
                by_length_row(w, kind, b),
            )
    for b in range(key_block, min(key_block + 1, w.n.blocks) if w.slot.t0_dev >= 0 else w.n.blocks):
        numbers = load(&w.numbers[j, a, b * LANES])
        if w.survey.has_data[j, 0, b] and a >= w.survey.first_age:
            w.row_sum.add(w.survey.scale[j] * numbers, &w.survey.by_numbers[j, 0, b, 0, 0])
        if w.survey_minus.has_data[j, 0, b] and a >= w.survey_minus.first_age:
            w.row_sum.add(w.survey_minus.scale[j] * numbers, &w.survey_minus.by_numbers[j, 0, b, 0, 0])
        if has_prevalence(w, j, b):
            w.row_sum.add(numbers, &w.prevalence_by_numbers[j, b, 0, 0])
            w.row_sum.add(load(&w.infected[j, a, b * LANES]), &w.prevalence_by_infected[j, b, 0, 0])
