# Recruits: N[j, y, 0] = g(effective SSB) exp(rec_dev - v / 2) + floor, with rec_dev ~ N(0, v).
#
# Where the parameter is log recruitment itself, the deviation follows from it instead. With no curve there
# is no prior either. `y` is -1 for the start, and `column` is where that year stands in the arrays.

cdef enum:  # in curve_slopes and curve_bar
    BY_SPAWNERS, BY_A, BY_B, BY_STEEPNESS, BY_CAPACITY, BY_PER_RECRUIT, BY_SHAPE


cdef void stock_recruit_curves(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, a
    cdef Curve* curve
    for j in range(w.n.stocks):
        curve = &w.curves[j]
        curve.per_recruit = 1e-30
        for a in range(1, w.n.ages):
            curve.per_recruit += w.survivorship[a] * w.by_age[average_at(w, MASS, j, w.n.start) + a]
        if w.slot.ln_a >= 0:
            curve.kind, curve.rounding = HOCKEY_STICK, w.fixed.kink_rounding
            curve.a = exp(w.values[w.slot.ln_a + j])
            curve.capacity = curve.a * curve.per_recruit
            if w.has.median_capacity:
                curve.capacity *= exp(-0.5 * w.values[w.slot.var_rec_dev + j])
            curve.b = w.values[w.slot.b_over_k + j] * curve.capacity
        elif w.slot.steepness >= 0:
            curve.kind = RICKER if w.has.ricker else BEVERTON_HOLT
            curve.steepness = w.values[w.slot.steepness + j]
            curve.capacity = w.values[w.slot.carrying_capacity + j]
            curve.shape = w.values[w.slot.ricker_shape + j] if w.slot.ricker_shape >= 0 else 1
        if w.slot.var_rec_dev >= 0:
            w.ln_spread[j, 0] = log(2 * M_PI * w.values[variance_slot(w, j, False)])
            w.ln_spread[j, 1] = log(2 * M_PI * w.values[variance_slot(w, j, True)])
        w.per_recruit[j], w.capacity[j] = curve.per_recruit, curve.capacity


cdef void stock_recruit_curves_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, a
    cdef double ln_b_bar, per_recruit_bar
    cdef Curve* curve
    for j in range(w.n.stocks):
        curve, per_recruit_bar = &w.curves[j], w.curve_bar[j, BY_PER_RECRUIT]
        if w.slot.ln_a >= 0:
            ln_b_bar = w.curve_bar[j, BY_B] * curve.b
            w.values_bar[w.slot.ln_a + j] += w.curve_bar[j, BY_A] * curve.a + ln_b_bar
            w.values_bar[w.slot.b_over_k + j] += w.curve_bar[j, BY_B] * curve.capacity
            per_recruit_bar += ln_b_bar / curve.per_recruit
            if w.has.median_capacity:
                w.values_bar[w.slot.var_rec_dev + j] -= 0.5 * ln_b_bar
        elif w.slot.steepness >= 0:
            w.values_bar[w.slot.steepness + j] += w.curve_bar[j, BY_STEEPNESS]
            w.values_bar[w.slot.carrying_capacity + j] += w.curve_bar[j, BY_CAPACITY]
            if w.slot.ricker_shape >= 0:
                w.values_bar[w.slot.ricker_shape + j] += w.curve_bar[j, BY_SHAPE]
        for a in range(1, w.n.ages):
            w.by_age_bar[average_at(w, MASS, j, w.n.start) + a] += per_recruit_bar * w.survivorship[a]


cdef inline Py_ssize_t recruitment_slot(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    """The last year has no parameter of its own; this gives it the year before's."""
    cdef Py_ssize_t first = max(w.slot.rec_dev, w.slot.ln_recruits), last = w.n.years - 2
    return first + j * (last + 1 - w.n.first_recruitment) + min(y, last) - w.n.first_recruitment


cdef inline Py_ssize_t variance_slot(Workspace w, Py_ssize_t j, bint is_peak) noexcept nogil:
    if is_peak and w.slot.var_rec_dev_peak >= 0:
        return w.slot.var_rec_dev_peak
    return w.slot.var_rec_dev + j


cdef inline bint on_peak_level(Workspace w, Py_ssize_t column) noexcept nogil:
    return w.is_peak[column] and w.slot.ln_a_peak >= 0


cdef inline void recruit(Workspace w, Py_ssize_t y, Py_ssize_t column, const double* ssb) noexcept nogil:
    cdef Py_ssize_t j
    cdef double spawners, g, variance, deviation, parameter, recruits
    for j in range(w.n.stocks):
        spawners = w.fixed.ssb_mixing[j][0] * ssb[0] + w.fixed.ssb_mixing[j][1] * ssb[1]
        parameter = w.values[recruitment_slot(w, j, y)]
        w.effective_ssb[j, column] = spawners
        if w.slot.ln_recruits >= 0:
            w.numbers[in_year(w, j, column)] = bounded_exp(parameter) + w.fixed.recruit_floor
            continue
        if on_peak_level(w, column):
            g = exp(w.values[w.slot.ln_a_peak])
        else:
            g = recruits_on_curve(&w.curves[j], spawners, <CurveSlopes*> &w.curve_slopes[j, column, 0])
        variance = w.values[variance_slot(w, j, w.is_peak[column])]
        deviation = 0 if y == w.n.years - 1 else parameter
        if w.has.log_recruitment and y < w.n.years - 1:
            deviation, recruits = parameter - log(g + 1e-100) + 0.5 * variance, bounded_exp(parameter)
        else:
            recruits = g * bounded_exp(deviation - 0.5 * variance)
        if y < w.n.years - 1:
            w.terms[PRIOR_REC_DEV] += 0.5 * (deviation * deviation / variance + w.ln_spread[j, w.is_peak[column]])
        w.on_curve[j, column], w.deviation[j, column] = g, deviation
        w.recruit_gain[j, column] = recruits
        w.numbers[in_year(w, j, column)] = recruits + w.fixed.recruit_floor


cdef inline void recruit_adjoint(
    Workspace w, Py_ssize_t y, Py_ssize_t column, const double* recruits_bar, double* ssb_bar
) noexcept nogil:
    cdef Py_ssize_t j, k, slot, spread
    cdef double g, variance, pull, ln_recruits_bar, ln_g_bar, g_bar
    for j in range(w.n.stocks):
        slot = recruitment_slot(w, j, y)
        if w.slot.ln_recruits >= 0:
            w.values_bar[slot] += recruits_bar[j] * bounded_exp(w.values[slot])
            continue
        spread, g = variance_slot(w, j, w.is_peak[column]), w.on_curve[j, column]
        ln_g_bar = ln_recruits_bar = recruits_bar[j] * w.recruit_gain[j, column]
        if y < w.n.years - 1:
            variance = w.values[spread]
            pull = w.deviation[j, column] / variance
            w.values_bar[slot] += ln_recruits_bar + pull
            w.values_bar[spread] += 0.5 * (1 / variance - pull * pull)
            if w.has.log_recruitment:
                ln_g_bar = -pull
        w.values_bar[spread] -= 0.5 * ln_g_bar
        if on_peak_level(w, column):
            w.values_bar[w.slot.ln_a_peak] += ln_g_bar
            continue
        if w.has.log_recruitment and y < w.n.years - 1:
            g_bar = ln_g_bar / (g + 1e-100)
        elif g > 1e-100:
            g_bar = ln_g_bar / g
        else:
            g_bar = recruits_bar[j] * bounded_exp(w.deviation[j, column] - 0.5 * w.values[spread])
        for k in range(BY_SHAPE + 1):
            w.curve_bar[j, k] += g_bar * w.curve_slopes[j, column, k]
        for k in range(2):
            ssb_bar[k] += w.fixed.ssb_mixing[j][k] * g_bar * w.curve_slopes[j, column, BY_SPAWNERS]


cdef inline double bounded_exp(double x) noexcept nogil:
    """The deviations have no bounds; this keeps a wild line search finite."""
    return exp(min(x, 100.0))
