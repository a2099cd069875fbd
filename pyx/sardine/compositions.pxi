# Proportions at length in the catch and the November survey. Each sigma is at its closed form, so a set of
# n cells adds weight (n / 2) (1 + ln(squares / n)).
#
# Numbers at age are spread over lengths, selected, and summed into groups and a total. All three steps are
# linear, so a steady key is selected and grouped once, and every year is then spread straight into groups.

cdef inline void group_rows(
    Composition fit, double* grouped, const double* rows, Py_ssize_t step, const double* selectivity
) noexcept nogil:
    """A row for each group and then one for the total. In both arrays, rows lie `step` doubles apart."""
    cdef Py_ssize_t g, l
    cdef vec total
    for g in range(fit.groups):
        l = fit.group_first[g]
        total = load(rows + l * step) * load(selectivity + l * LANES)
        for l in range(l + 1, fit.group_end[g]):
            total += load(rows + l * step) * load(selectivity + l * LANES)
        store(grouped + g * step, total)
    store(grouped + fit.groups * step, strided_dot(rows, step, selectivity, fit.first_total, fit.end_total))


cdef inline void group_rows_adjoint(
    Composition fit, const double* grouped_bar, double scale, const double* rows, double* rows_bar, bint keep,
    Py_ssize_t step, const double* selectivity, double* selectivity_bar,
) noexcept nogil:
    """`rows_bar` may be `rows` itself. A class in no group reads the row of zeros that follows the total."""
    cdef Py_ssize_t l
    cdef vec bar, total_bar = load(grouped_bar + fit.groups * step)
    for l in range(fit.first, fit.end):
        bar = scale * (load(grouped_bar + fit.group_of[l] * step) + fit.in_total[l] * total_bar)
        add_to(selectivity_bar + l * LANES, bar * load(rows + l * step))
        bar *= load(selectivity + l * LANES)
        store(rows_bar + l * step, load(rows_bar + l * step) + bar if keep else bar)


cdef inline void compare_groups(Workspace w, Composition fit, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    """Compares the groups in w.row with the observed proportions, and leaves the slopes of `squares`."""
    cdef Py_ssize_t g, groups = fit.groups
    cdef const double* numbers = &w.row[0, 0]
    cdef const double* root_observed = &fit.root_observed[c, q, b, 0, 0]
    cdef double* slopes = &fit.slopes[c, q, b, 0, 0]
    cdef vec inverse_total = vinverse(load(numbers + groups * LANES) + 1e-30)
    cdef vec present = load(&fit.present[c, q, b, 0]), by_share = -present * inverse_total
    cdef vec floored, inverse_root, residual, slope, squares = splat(0), through_total = squares
    for g in range(groups):
        floored = load(numbers + g * LANES) * inverse_total + 1e-10
        if fit.logarithmic:
            residual = load(root_observed + g * LANES) * (load(&fit.ln_observed[c, q, b, g, 0]) - vlog(floored))
            slope = 2.0 * residual * load(root_observed + g * LANES) * vinverse(floored) * by_share
        else:
            inverse_root = vinverse_sqrt(floored)
            residual = load(root_observed + g * LANES) - floored * inverse_root
            slope = residual * inverse_root * by_share
        squares += residual * residual
        through_total += slope * load(numbers + g * LANES)
        store(slopes + g * LANES, slope)
    store(slopes + groups * LANES, -through_total * inverse_total)
    fit.squares[c] += lane_sum(squares * present)
    for g in range(groups if w.has.recording else 0):
        store(&fit.predicted[c, q, b, g, 0], load(numbers + g * LANES) * inverse_total)


cdef inline Py_ssize_t end_pair_on(Workspace w, Composition fit, Py_ssize_t c) noexcept nogil:
    """The fish sampled on coast c are the pairs from c up to this, in steps of two."""
    return w.n.pairs if fit.of_catch else c + 1


cdef inline double* sampled(
    Workspace w, Composition fit, Use* use, Py_ssize_t p, Py_ssize_t q, Py_ssize_t b
) noexcept nogil:
    """Describes the fish of pair p that this composition samples, and returns the place of their adjoint."""
    cdef Py_ssize_t at
    use.j, use.season, use.b = stock_of(p), q if fit.of_catch else NOVEMBER, b
    if w.has.yearly_keys:
        use.first, use.end = fit.first, fit.end
        use.slopes, use.scale = &fit.at_length[coast_of(p), q, b, 0, 0], 1
    else:
        use.first, use.end = 0, fit.groups + 1
        use.key, use.key_bar = &fit.grouped_key[p, q, 0, 0], &fit.grouped_key_bar[p, q, 0, 0]
        use.slopes, use.scale = &fit.slopes[coast_of(p), q, b, 0, 0], fit.scale[coast_of(p)]
    if fit.of_catch:
        at = in_quarter(w, use.j, q, b * LANES)
        use.at_age, use.share = &w.fishable[at], &w.presence[p, q, 0]
        return &w.fishable_bar[at]
    at = in_year(w, p, b * LANES)
    use.at_age, use.share = &w.numbers[at], &w.is_surveyed[0]
    return &w.numbers_bar[at]


cdef double length_likelihood(Workspace w, Composition fit) noexcept nogil:
    cdef Py_ssize_t c, q, p, v, b
    cdef double half, total = 0
    cdef double* numbers
    cdef Use use
    for c in range(w.n.stocks):
        if not fit.cells[c] > 0:
            continue
        fit.squares[c] = 0
        for q in range(fit.has_data.shape[1]):
            for p in range(c, 0 if w.has.yearly_keys else end_pair_on(w, fit, c), 2):
                for v in range(w.n.age_vectors):
                    group_rows(
                        fit, &fit.grouped_key[p, q, 0, v * LANES],
                        &w.steady_key[stock_of(p), q if fit.of_catch else NOVEMBER, 0, v * LANES],
                        w.n.padded_ages, seasonal_row(fit.selectivity, c, q, 0),
                    )
            for b in range(w.n.blocks):
                if not fit.has_data[c, q, b]:
                    continue
                numbers = &fit.at_length[c, q, b, 0, 0] if w.has.yearly_keys else &w.row[0, 0]
                for p in range(c, end_pair_on(w, fit, c), 2):
                    sampled(w, fit, &use, p, q, b)
                    spread_over_lengths(w, &use, numbers, p == VISITORS)
                if w.has.yearly_keys:
                    group_rows(fit, &w.row[0, 0], numbers, LANES, seasonal_row(fit.selectivity, c, q, b))
                compare_groups(w, fit, c, q, b)
        half = 0.5 * fit.weight * fit.cells[c]
        total += half * (1 + log((fit.squares[c] + 1e-30) / fit.cells[c])) + fit.constant[c]
        fit.scale[c] = half / (fit.squares[c] + 1e-30)
    return total


cdef void length_likelihood_adjoint(Workspace w, Composition fit) noexcept nogil:
    cdef Py_ssize_t c, q, p, v, b, season
    cdef double* numbers
    cdef Use use
    for c in range(w.n.stocks):
        for q in range(fit.has_data.shape[1] if fit.cells[c] > 0 else 0):
            season = q if fit.of_catch else NOVEMBER
            for p in range(c, 0 if w.has.yearly_keys else end_pair_on(w, fit, c), 2):
                memset(&fit.grouped_key_bar[p, q, 0, 0], 0, fit.grouped_key_bar.strides[1])
            for b in range(w.n.blocks):
                if not fit.has_data[c, q, b]:
                    continue
                if w.has.yearly_keys:
                    numbers = &fit.at_length[c, q, b, 0, 0]
                    group_rows_adjoint(
                        fit, &fit.slopes[c, q, b, 0, 0], fit.scale[c], numbers, numbers, False, LANES,
                        seasonal_row(fit.selectivity, c, q, b), seasonal_row(fit.selectivity_bar, c, q, b),
                    )
                for p in range(c, end_pair_on(w, fit, c), 2):
                    numbers = sampled(w, fit, &use, p, q, b)
                    spread_over_lengths_adjoint(w, &use, numbers)
            for p in range(c, 0 if w.has.yearly_keys else end_pair_on(w, fit, c), 2):
                for v in range(w.n.age_vectors):
                    group_rows_adjoint(
                        fit, &fit.grouped_key_bar[p, q, 0, v * LANES], 1,
                        &w.steady_key[stock_of(p), season, 0, v * LANES],
                        &w.steady_key_bar[stock_of(p), season, 0, v * LANES], True, w.n.padded_ages,
                        seasonal_row(fit.selectivity, c, q, 0), seasonal_row(fit.selectivity_bar, c, q, 0),
                    )
