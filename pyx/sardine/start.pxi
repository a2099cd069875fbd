# Numbers at age in the November before the first year.

cdef inline void initial_numbers(Workspace w) noexcept nogil:
    """n_init gives some ages; with f_init, older ones follow at a steady total mortality."""
    cdef Py_ssize_t j, a, end, start, slot = w.slot.n_init
    cdef double survival
    for j in range(w.n.stocks):
        start, end = in_year(w, j, w.n.start), w.n.first_given_age + w.n.given_ages[j]
        for a in range(w.n.first_given_age, end):
            w.numbers[start + a] = w.values[slot]
            slot += 1
        if w.slot.f_init >= 0:
            survival = exp(-w.values[w.slot.f_init + j] - w.fixed.m_median[ADULT])
            for a in range(end, w.n.ages):
                w.numbers[start + a] = w.numbers[start + a - 1] * survival
            w.numbers[start + w.n.ages - 1] /= 1 - survival


cdef inline void initial_numbers_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, a, end, start, slot = w.slot.n_init, oldest = w.n.ages - 1
    cdef double survival, ln_survival_bar
    for j in range(w.n.stocks):
        start, end = in_year(w, j, w.n.start), w.n.first_given_age + w.n.given_ages[j]
        if w.slot.f_init >= 0:
            survival = exp(-w.values[w.slot.f_init + j] - w.fixed.m_median[ADULT])
            w.numbers_bar[start + oldest] /= 1 - survival
            ln_survival_bar = w.numbers_bar[start + oldest] * w.numbers[start + oldest] * survival
            for a in range(oldest, end - 1, -1):
                w.numbers_bar[start + a - 1] += w.numbers_bar[start + a] * survival
                ln_survival_bar += w.numbers_bar[start + a] * survival * w.numbers[start + a - 1]
            w.values_bar[w.slot.f_init + j] -= ln_survival_bar
        for a in range(w.n.first_given_age, end):
            w.values_bar[slot] += w.numbers_bar[start + a]
            slot += 1
