# Mean length at age t: Linf (1 - exp(-kappa (t - t0 - e[cohort]))).
#
# `cohort_effect` starts with n.ages zeros, for the cohorts that recruited before the first year.

cdef void cohort_effects(Workspace w) noexcept nogil:
    cdef Py_ssize_t j
    cdef double young, fade
    for j in range(w.n.stocks):
        if w.slot.l_inf >= 0:
            w.l_inf[j] = w.values[w.slot.l_inf + j]
            w.kappa[j] = w.values[w.slot.kappa_l_inf] / w.l_inf[j]
            w.t0[j] = w.values[w.slot.t0]
        else:
            young, w.kappa[j] = w.values[w.slot.len_age1 + j], w.values[w.slot.kappa + j]
            fade = exp(-2 * w.kappa[j])
            w.l_inf[j] = (w.values[w.slot.len_age3 + j] - young * fade) / (1 - fade)
            w.t0[j] = 1 + log(1 - young / w.l_inf[j]) / w.kappa[j]
    if w.slot.t0_dev >= 0:
        autoregress(&w.values[w.slot.t0_dev], w.values[w.slot.t0_rho], &w.cohort_effect[w.n.ages], w.n.years)


cdef void cohort_effects_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j
    cdef double young, fade, kappa, l_inf, l_inf_bar, gap_bar
    for j in range(w.n.stocks):
        kappa, l_inf = w.kappa[j], w.l_inf[j]
        if w.slot.l_inf >= 0:
            w.values_bar[w.slot.l_inf + j] += w.l_inf_bar[j] - w.kappa_bar[j] * kappa / l_inf
            w.values_bar[w.slot.kappa_l_inf] += w.kappa_bar[j] / l_inf
            w.values_bar[w.slot.t0] += w.t0_bar[j]
        else:
            young, fade = w.values[w.slot.len_age1 + j], exp(-2 * kappa)
            gap_bar = w.t0_bar[j] / (kappa * (l_inf - young))
            l_inf_bar = (w.l_inf_bar[j] + gap_bar * young / l_inf) / (1 - fade)
            w.values_bar[w.slot.len_age1 + j] -= gap_bar + l_inf_bar * fade
            w.values_bar[w.slot.len_age3 + j] += l_inf_bar
            w.values_bar[w.slot.kappa + j] += (
                w.kappa_bar[j] - w.t0_bar[j] * (w.t0[j] - 1) / kappa - 2 * fade * l_inf_bar * (l_inf - young)
            )
    if w.slot.t0_dev >= 0:
        w.values_bar[w.slot.t0_rho] += autoregress_adjoint(
            &w.values[w.slot.t0_dev], w.values[w.slot.t0_rho], &w.cohort_effect[w.n.ages],
            &w.cohort_effect_bar[w.n.ages], &w.values_bar[w.slot.t0_dev], w.n.years,
        )


cdef inline Py_ssize_t cohort_of(Workspace w, Py_ssize_t season, Py_ssize_t b, Py_ssize_t a) noexcept nogil:
    """Where the block's first cohort stands in `cohort_effect`; the start block reads trailing zeros."""
    if b == w.n.blocks:
        return w.n.ages + w.n.start
    return w.n.ages + b * LANES - a - (season != NOVEMBER)


cdef inline double age_in(Py_ssize_t season, Py_ssize_t a) noexcept nogil:
    return a if season == NOVEMBER else a + (2 * season + 1) / 8.0


cdef inline void mean_lengths(Workspace w, Py_ssize_t j, Py_ssize_t season, Py_ssize_t b) noexcept nogil:
    cdef Py_ssize_t a
    cdef vec since_t0
    for a in range(w.n.ages):
        since_t0 = (age_in(season, a) - w.t0[j]) - load(&w.cohort_effect[cohort_of(w, season, b, a)])
        store(&w.mean_length[j, season, a, b * LANES], w.l_inf[j] * (1.0 - gentle_exp(-w.kappa[j] * since_t0)))


cdef inline void mean_length_adjoint(
    Workspace w, Py_ssize_t j, Py_ssize_t season, Py_ssize_t b, Py_ssize_t a, vec mean_bar
) noexcept nogil:
    cdef Py_ssize_t cohort = cohort_of(w, season, b, a)
    cdef vec mean = load(&w.mean_length[j, season, a, b * LANES])
    cdef vec since_t0 = (age_in(season, a) - w.t0[j]) - load(&w.cohort_effect[cohort])
    cdef vec exponent_bar = mean_bar * (w.l_inf[j] - mean)
    w.l_inf_bar[j] += lane_sum(mean_bar * mean) / w.l_inf[j]
    w.kappa_bar[j] += lane_sum(exponent_bar * since_t0)
    w.t0_bar[j] -= w.kappa[j] * lane_sum(exponent_bar)
    add_to(&w.cohort_effect_bar[cohort], -w.kappa[j] * exponent_bar)
