# Commercial selectivity: a bump for small fish, plus a dome or a logistic curve placed at l2 = sel_l1 + sel_gap.
# Survey selectivity: logistic, or 1 with a level of its own for the minus and the plus group.

cdef inline Py_ssize_t gap_slot(Workspace w, Py_ssize_t c, Py_ssize_t q, Py_ssize_t y) noexcept nogil:
    return w.slot.sel_gap + c * w.n.gaps + (4 * w.period[y] + q if w.has.gap_by_season else 0)


cdef inline double dome_distance(Workspace w, Py_ssize_t c, double* slope) noexcept nogil:
    """From l2 up to the dome's limit, bent so that it stays positive; `slope` gets its derivative by l2."""
    cdef double margin = w.fixed.dome_margin
    cdef double distance = w.fixed.dome_limit - w.values[w.slot.sel_l1 + c] - w.values[w.slot.sel_gap + c]
    slope[0] = -1
    if distance < margin:
        distance = margin / (2 - distance / margin)
        slope[0] = -(distance / margin) * (distance / margin)
    return distance


cdef inline void place_curves(Workspace w, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b, double* l2) noexcept nogil:
    cdef Py_ssize_t lane
    for lane in range(LANES):
        l2[lane] = w.values[w.slot.sel_l1 + c] + w.values[gap_slot(w, c, q, b * LANES + lane)]


cdef void selectivities(Workspace w) noexcept nogil:
    cdef Py_ssize_t c, b, l
    cdef double chi, slope, ln_distance, inverse_var2 = 1 / w.values[w.slot.sel_var2]
    cdef double inverse_var1 = 1 / w.values[w.slot.sel_var1]
    cdef vec u
    for c in range(w.n.stocks):
        chi = w.values[w.slot.sel_chi + c]
        for b in range(w.n.length_vectors):
            u = load(&w.midpoints[b * LANES]) - w.values[w.slot.sel_l1 + c]
            store(&w.bump[c, b * LANES], gentle_exp(-u * u * inverse_var1))
        if w.has.dome:
            ln_distance = log(dome_distance(w, c, &slope))
            for b in range(w.n.length_vectors):
                u = load(&w.ln_dome_distance[b * LANES]) - ln_distance
                store(&w.large_fish[c, b * LANES], gentle_exp(-u * u * inverse_var2))
            for l in range(w.n.first_fished, w.n.end_fished):
                store(&w.selectivity[c, 0, 0, l, 0], splat(chi * w.bump[c, l] + w.large_fish[c, l]))
        else:
            logistic_selectivities(w, c)
    survey_selectivities(w)


cdef inline void logistic_selectivities(Workspace w, Py_ssize_t c) noexcept nogil:
    # exp((l2 - x) / var2) is a factor for the year times one for the class, unless either might overflow.
    cdef Py_ssize_t q, b, l
    cdef double l1 = w.values[w.slot.sel_l1 + c], chi = w.values[w.slot.sel_chi + c]
    cdef double inverse_var2 = 1 / w.values[w.slot.sel_var2]
    cdef double reach = max(fabs(l1 - w.midpoints[0]), fabs(l1 - w.midpoints[w.n.lengths - 1])) * inverse_var2
    cdef double l2[LANES]
    cdef double* row
    cdef vec exponent, by_year, odds
    cdef bint factorises
    for b in range(w.n.length_vectors):
        store(&w.large_fish[c, b * LANES], gentle_exp((l1 - load(&w.midpoints[b * LANES])) * inverse_var2))
    for q in range(w.selectivity.shape[1]):
        for b in range(w.selectivity.shape[2]):
            place_curves(w, c, q, b, l2)
            exponent, row = (load(l2) - l1) * inverse_var2, &w.selectivity[c, q, b, 0, 0]
            by_year, factorises = gentle_exp(exponent), not any_above(vabs(exponent) + reach, 200)
            for l in range(w.n.first_fished, w.n.end_fished):
                if factorises:
                    odds = by_year * w.large_fish[c, l]
                else:
                    odds = gentle_exp((load(l2) - w.midpoints[l]) * inverse_var2)
                store(row + l * LANES, chi * w.bump[c, l] + vinverse(1.0 + odds))


cdef void selectivities_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t c, q, b, l, lane
    cdef double chi, distance = 1, slope = 0, ln_distance = 0, inverse_var2 = 1 / w.values[w.slot.sel_var2]
    cdef double l2[LANES]
    cdef double l2_bar[LANES]
    cdef vec u, bar, large, u_bar, shift, var2_bar
    for c in range(w.n.stocks):
        chi, var2_bar = w.values[w.slot.sel_chi + c], splat(0)
        memset(&w.row[0, 0], 0, w.n.lengths * LANES * sizeof(double))  # the small bump's adjoint
        if w.has.dome:
            distance = dome_distance(w, c, &slope)
            ln_distance = log(distance)
        for q in range(w.selectivity.shape[1]):
            for b in range(w.selectivity.shape[2]):
                place_curves(w, c, q, b, l2)
                shift = splat(0)
                for l in range(w.n.first_fished, w.n.end_fished):
                    bar = load(&w.selectivity_bar[c, q, b, l, 0])
                    add_to(&w.row[l, 0], bar)
                    if w.has.dome:
                        u = splat(w.ln_dome_distance[l] - ln_distance)
                        u_bar = bar * w.large_fish[c, l] * u
                        shift += u_bar * (2 * slope / distance)
                    else:
                        u = load(l2) - w.midpoints[l]
                        large = load(&w.selectivity[c, q, b, l, 0]) - chi * w.bump[c, l]
                        u_bar = bar * large * (1.0 - large)
                        shift -= u_bar
                    var2_bar += u_bar * u
                store(l2_bar, shift * inverse_var2)
                for lane in range(LANES):
                    w.values_bar[gap_slot(w, c, q, b * LANES + lane)] += l2_bar[lane]
                w.values_bar[w.slot.sel_l1 + c] += lane_sum(load(l2_bar))
        w.values_bar[w.slot.sel_var2] += lane_sum(var2_bar) * inverse_var2 * inverse_var2
        small_bump_adjoint(w, c)
    survey_selectivities_adjoint(w)


cdef inline void small_bump_adjoint(Workspace w, Py_ssize_t c) noexcept nogil:
    cdef Py_ssize_t l
    cdef double u, chi = w.values[w.slot.sel_chi + c], inverse_var1 = 1 / w.values[w.slot.sel_var1]
    cdef vec bar, chi_bar = splat(0), l1_bar = chi_bar, var1_bar = chi_bar
    for l in range(w.n.first_fished, w.n.end_fished):
        u = (w.midpoints[l] - w.values[w.slot.sel_l1 + c]) * inverse_var1
        bar = load(&w.row[l, 0]) * w.bump[c, l]
        chi_bar += bar
        l1_bar += bar * u
        var1_bar += bar * (u * u)
    w.values_bar[w.slot.sel_chi + c] += lane_sum(chi_bar)
    w.values_bar[w.slot.sel_l1 + c] += 2 * chi * lane_sum(l1_bar)
    w.values_bar[w.slot.sel_var1] += chi * lane_sum(var1_bar)


cdef inline void survey_selectivities(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, l
    cdef vec level
    cdef double inverse_delta
    if w.slot.sur_l50 >= 0:
        inverse_delta = 1 / w.values[w.slot.sur_delta]
        for l in range(w.n.length_vectors):
            level = gentle_exp((w.values[w.slot.sur_l50] - load(&w.edges[l * LANES])) * inverse_delta)
            store(&w.row[l, 0], vinverse(1.0 + level))
        for j in range(w.n.stocks):
            for l in range(1, w.n.lengths):
                store(&w.survey_selectivity[j, 0, 0, l, 0], splat(w.row[l // LANES, l % LANES]))
        return
    for j in range(w.n.stocks):
        for l in range(w.n.lengths):
            level = splat(w.values[group_level_slot(w, j, l)] if group_level_slot(w, j, l) >= 0 else 1)
            store(&w.survey_selectivity[j, 0, 0, l, 0], level)


cdef inline Py_ssize_t group_level_slot(Workspace w, Py_ssize_t j, Py_ssize_t l) noexcept nogil:
    if l < w.n.end_minus:
        return w.slot.sur_sel_minus + j
    return w.slot.sur_sel_plus + j if l >= w.n.first_plus else -1


cdef inline void survey_selectivities_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, l
    cdef vec bar, level, shift = splat(0), stretch = shift
    for j in range(w.n.stocks):
        for l in range(w.n.lengths):
            bar = load(&w.survey_selectivity_bar[j, 0, 0, l, 0])
            if w.slot.sur_l50 >= 0:
                level = load(&w.survey_selectivity[j, 0, 0, l, 0])
                bar *= level * (1.0 - level)
                shift -= bar
                stretch += bar * (w.values[w.slot.sur_l50] - w.edges[l])
            elif group_level_slot(w, j, l) >= 0:
                w.values_bar[group_level_slot(w, j, l)] += lane_sum(bar)
    if w.slot.sur_l50 >= 0:
        w.values_bar[w.slot.sur_l50] += lane_sum(shift) / w.values[w.slot.sur_delta]
        w.values_bar[w.slot.sur_delta] += lane_sum(stretch) / w.values[w.slot.sur_delta] ** 2
