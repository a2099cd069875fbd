# The two acoustic indices, November biomass and May recruits, and their robust lognormal likelihood.

cdef enum:
    NOVEMBER_SURVEY, RECRUIT_SURVEY


cdef inline double acoustic_bias(Workspace w) noexcept nogil:
    return w.values[w.slot.k_ac] if w.slot.k_ac >= 0 else exp(w.values[w.slot.ln_k_ac])


cdef inline double south_coverage(Workspace w, Py_ssize_t j) noexcept nogil:
    return w.values[w.slot.k_cov_south] if j == SOUTH else 1


cdef inline Py_ssize_t added_variance_slot(Workspace w, Py_ssize_t survey, Py_ssize_t j) noexcept nogil:
    return j + (w.slot.add_var_nov if survey == NOVEMBER_SURVEY else w.slot.add_var_rec)


cdef void survey_indices(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, y, survey, b
    cdef double juveniles, bias = acoustic_bias(w), recruit_bias
    for j in range(w.n.stocks):
        recruit_bias = bias * w.values[w.slot.k_cov] * south_coverage(w, j)
        for y in range(w.n.years):
            w.index[NOVEMBER_SURVEY, j, y] = bias * w.derived[derived_at(w, BIOMASS, j, y)]
            juveniles = w.autumn_juveniles[j, y] * w.survival_to_catch[y]
            juveniles = remove(w, juveniles, w.catch_before_survey[j, y]) * w.survival_to_survey[y]
            w.surveyed_juveniles[j, y] = juveniles
            w.index[RECRUIT_SURVEY, j, y] = recruit_bias * juveniles
            if j == SOUTH:
                w.index[RECRUIT_SURVEY, WEST, y] += w.fixed.strays * w.index[RECRUIT_SURVEY, SOUTH, y]
                w.index[RECRUIT_SURVEY, SOUTH, y] *= 1 - w.fixed.strays
    for survey in range(2):
        for j in range(w.n.stocks):
            for b in range(w.n.blocks):
                compare_index(w, survey, j, b * LANES)


cdef inline void compare_index(Workspace w, Py_ssize_t survey, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    # (z^2 / (1 + (|z| / 5)^5)^0.4 + ln(2 pi v)) / 2
    cdef vec observed = load(&w.has_index[survey, j, y]), predicted = load(&w.index[survey, j, y]) + 1e-100
    cdef vec variance = load(&w.index_variance[survey, j, y]) + w.values[added_variance_slot(w, survey, j)]
    cdef vec residual = load(&w.ln_index[survey, j, y]) - vlog(predicted), precision = vinverse(variance)
    cdef vec square = residual * residual * precision
    cdef vec relative = square * (1 / (w.fixed.robust_limit * w.fixed.robust_limit))
    cdef vec inflation = 1.0 + relative * relative * vsqrt(relative), damping = vexp(-0.4 * vlog(inflation))
    cdef vec by_square = 0.5 * damping * vinverse(inflation)
    w.terms[NLL_NOV + survey] += 0.5 * lane_sum(observed * (square * damping + vlog((2 * M_PI) * variance)))
    store(&w.index_slope[survey, j, y], -2.0 * observed * by_square * residual * precision * vinverse(predicted))
    store(&w.index_variance_slope[survey, j, y], observed * (0.5 - by_square * square) * precision)


cdef void survey_indices_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, y, survey, b
    cdef double bias = acoustic_bias(w), coverage = w.values[w.slot.k_cov]
    cdef double bar, juveniles, juveniles_bar, wait, recruit_bias_bar, bias_bar = 0
    for j in range(w.n.stocks):
        for survey in range(2):
            for b in range(w.n.blocks):
                bar = lane_sum(load(&w.index_variance_slope[survey, j, b * LANES]))
                w.values_bar[added_variance_slot(w, survey, j)] += bar
        recruit_bias_bar = 0
        for y in range(w.n.years):
            w.biomass_bar[j, y] = bias * w.index_slope[NOVEMBER_SURVEY, j, y]
            bias_bar += w.index_slope[NOVEMBER_SURVEY, j, y] * w.derived[derived_at(w, BIOMASS, j, y)]
            bar = w.index_slope[RECRUIT_SURVEY, j, y]
            if j == SOUTH:
                bar += w.fixed.strays * (w.index_slope[RECRUIT_SURVEY, WEST, y] - bar)
            recruit_bias_bar += bar * w.surveyed_juveniles[j, y]
            bar *= bias * coverage * south_coverage(w, j)
            juveniles, wait = w.autumn_juveniles[j, y] * w.survival_to_catch[y], w.survey_time[y] * (1.0 / 24)
            juveniles_bar = remove_adjoint(w, juveniles, w.catch_before_survey[j, y], bar * w.survival_to_survey[y])
            w.autumn_juveniles_bar[j, y] = juveniles_bar * w.survival_to_catch[y]
            w.mortality_bar[JUVENILE, y] -= (
                wait * bar * w.surveyed_juveniles[j, y] + (0.125 + wait) * juveniles_bar * juveniles
            )
        bias_bar += recruit_bias_bar * coverage * south_coverage(w, j)
        w.values_bar[w.slot.k_cov] += recruit_bias_bar * bias * south_coverage(w, j)
        if j == SOUTH:
            w.values_bar[w.slot.k_cov_south] += recruit_bias_bar * bias * coverage
    if w.slot.k_ac >= 0:
        w.values_bar[w.slot.k_ac] += bias_bar
    else:
        w.values_bar[w.slot.ln_k_ac] += bias_bar * bias
