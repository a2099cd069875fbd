# Proportions at length in the catch and the November survey. Each sigma is at its closed form, so a set of
# n cells adds weight (n / 2) (1 + ln(squares / n)). The slopes of `squares` are found while its cells are at
# hand, and the reverse pass scales them.

cdef inline void begin_squares(Workspace w, Composition fit) noexcept nogil:
    cdef Py_ssize_t size = fit.by_selectivity.shape[0] * fit.by_selectivity.strides[0]
    memset(&fit.squares[0], 0, fit.squares.shape[0] * sizeof(double))
    if w.differentiating:
        memset(&fit.by_selectivity[0, 0, 0, 0, 0], 0, size)


cdef inline double concentrated_likelihood(Composition fit) noexcept nogil:
    cdef Py_ssize_t j
    cdef double half, total = 0
    for j in range(fit.cells.shape[0]):
        if fit.cells[j] > 0:
            half = 0.5 * fit.weight * fit.cells[j]
            total += half * (1 + log((fit.squares[j] + 1e-30) / fit.cells[j])) + fit.constant[j]
            fit.scale[j] = half / (fit.squares[j] + 1e-30)
    return total


cdef void compare_lengths(
    Workspace w, Composition fit, Py_ssize_t j, Py_ssize_t q, Py_ssize_t b, const double* selectivity
) noexcept nogil:
    """Compares the numbers at length in w.row, once selected and grouped, with the observed proportions."""
    cdef Py_ssize_t g, l
    cdef const double* numbers = &w.row[0, 0]
    cdef const double* root_observed = &fit.root_observed[j, q, b, 0, 0]
    cdef double* slopes = &fit.slope[0, 0]
    cdef vec inverse_total = vinverse(dot(numbers, selectivity, fit.first_total, fit.end_total) + 1e-30)
    cdef vec squares = splat(0), through_total = squares
    cdef vec share, floored, inverse_root, residual, slope
    for g in range(fit.groups):
        l = fit.group_first[g]
        share = load(numbers + l * LANES) * load(selectivity + l * LANES)
        for l in range(l + 1, fit.group_end[g]):
            share += load(numbers + l * LANES) * load(selectivity + l * LANES)
        share *= inverse_total
        floored = share + 1e-10
        if fit.logarithmic:
            residual = load(root_observed + g * LANES) * (load(&fit.ln_observed[j, q, b, g, 0]) - vlog(floored))
            slope = 2.0 * residual * load(root_observed + g * LANES) * vinverse(floored)
        else:
            inverse_root = vinverse_sqrt(floored)
            residual = load(root_observed + g * LANES) - floored * inverse_root
            slope = residual * inverse_root
        squares += residual * residual
        through_total += slope * share
        store(slopes + g * LANES, slope)  # minus d squares / d share
        if w.has.recording:
            store(&fit.predicted[j, q, b, g, 0], share)
    fit.squares[j] += lane_sum(squares * load(&fit.present[j, q, b, 0]))
    if not w.differentiating:
        return
    cdef double* by_numbers = &fit.by_numbers[j, q, b, 0, 0]
    cdef double* by_selectivity = seasonal_row(fit.by_selectivity, j, q, b)
    inverse_total *= load(&fit.present[j, q, b, 0])
    for l in range(fit.first, fit.end):
        slope = inverse_total * (fit.in_total[l] * through_total - load(slopes + fit.group_of[l] * LANES))
        store(by_numbers + l * LANES, slope * load(selectivity + l * LANES))
        add_to(by_selectivity + l * LANES, slope * load(numbers + l * LANES))


cdef inline void in_catch(Workspace w, Use* use, Py_ssize_t p, Py_ssize_t q, Py_ssize_t b) noexcept nogil:
    use.j, use.season, use.b, use.first, use.end = stock_of(p), q, b, w.commercial.first, w.commercial.end
    use.at_age, use.share = &w.fishable[in_quarter(w, use.j, q, b * LANES)], &w.presence[p, q, 0]
    use.slopes, use.scale = &w.commercial.by_numbers[coast_of(p), q, b, 0, 0], w.commercial.scale[coast_of(p)]


cdef void catch_lengths(Workspace w) noexcept nogil:
    cdef Py_ssize_t c, q, b, p
    cdef Use use
    begin_squares(w, w.commercial)
    for c in range(w.n.stocks):
        for q in range(4):
            for b in range(w.n.blocks):
                if may_overfish_a_class(w, c, q, b):
                    penalise_classes(w, c, q, b)
                if w.commercial.has_data[c, q, b]:
                    for p in range(c, w.n.pairs, 2):  # the pairs on coast c
                        in_catch(w, &use, p, q, b)
                        spread_over_lengths(w, &use, &w.row[0, 0], p == VISITORS)
                    compare_lengths(w, w.commercial, c, q, b, seasonal_row(w.selectivity, c, q, b))
    w.terms[NLL_COM_LEN] += concentrated_likelihood(w.commercial)


cdef void catch_lengths_adjoint(Workspace w) noexcept nogil:
    """Also starts selectivity_bar, which is the catch's `by_selectivity` once that is scaled."""
    cdef Py_ssize_t c, q, b, p, l
    cdef Use use
    cdef double* bar
    for c in range(w.n.stocks):
        for q in range(w.selectivity.shape[1]):
            for b in range(w.selectivity.shape[2]):
                bar = &w.selectivity_bar[c, q, b, 0, 0]
                for l in range(w.n.first_fished, w.n.end_fished):
                    store(bar + l * LANES, w.commercial.scale[c] * load(bar + l * LANES))
        for q in range(4):
            for b in range(w.n.blocks):
                if may_overfish_a_class(w, c, q, b):
                    penalise_classes_adjoint(w, c, q, b)
                if w.commercial.has_data[c, q, b]:
                    for p in range(c, w.n.pairs, 2):
                        in_catch(w, &use, p, q, b)
                        spread_over_lengths_adjoint(w, &use, &w.fishable_bar[in_quarter(w, use.j, q, b * LANES)])


cdef void november_lengths(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, b
    cdef Use use
    begin_squares(w, w.survey)
    begin_squares(w, w.survey_minus)
    for j in range(w.n.stocks):
        for b in range(w.n.blocks):
            if not (w.survey.has_data[j, 0, b] or w.survey_minus.has_data[j, 0, b] or has_prevalence(w, j, b)):
                continue
            in_november(w, &use, &w.numbers[0], &w.is_surveyed[0], j, b)
            spread_over_lengths(w, &use, &w.row[0, 0], False)
            if w.survey.has_data[j, 0, b]:
                compare_lengths(w, w.survey, j, 0, b, &w.survey_selectivity[j, 0, 0, 0, 0])
            if w.survey_minus.has_data[j, 0, b]:
                compare_lengths(w, w.survey_minus, j, 0, b, &w.survey_selectivity[j, 0, 0, 0, 0])
            if has_prevalence(w, j, b):
                compare_prevalence(w, j, b)
    w.terms[NLL_SUR_LEN] += concentrated_likelihood(w.survey) + concentrated_likelihood(w.survey_minus)


cdef void november_lengths_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, b
    for j in range(w.n.stocks):
        for b in range(w.n.blocks):
            survey_lengths_adjoint(w, w.survey, j, b)
            survey_lengths_adjoint(w, w.survey_minus, j, b)
            if has_prevalence(w, j, b):
                compare_prevalence_adjoint(w, j, b)


cdef inline void survey_lengths_adjoint(Workspace w, Composition fit, Py_ssize_t j, Py_ssize_t b) noexcept nogil:
    cdef Use use
    if fit.has_data[j, 0, b]:
        in_november(w, &use, &w.numbers[0], &w.is_surveyed[0], j, b)
        use.slopes, use.scale = &fit.by_numbers[j, 0, b, 0, 0], fit.scale[j]
        spread_over_lengths_adjoint(w, &use, &w.numbers_bar[in_year(w, j, b * LANES)])
