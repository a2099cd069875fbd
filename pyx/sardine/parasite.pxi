# Infected fish die, age and move as the others do, so they follow from the totals, a year at a time.

cdef inline Py_ssize_t infection_slot(Workspace w, Py_ssize_t y) noexcept nogil:
    return w.slot.infection + (y if w.has.yearly_infection else 0)


cdef inline void carry_infection(Workspace w, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, a, before = year_before(w, y), oldest = w.n.ages - 1
    cdef double share, moving
    for j in range(2):
        w.infected_unmoved[j, 1, y] = 0
        for a in range(1, w.n.ages):
            share = w.infected[j, a, before] / (w.numbers[j, a, before] + 1e-300)
            w.infected_share[j, a, y] = share
            if a < oldest:
                w.infected_unmoved[j, a + 1, y] = share * w.survivors[j, a, y]
            else:
                w.infected_unmoved[j, a, y] += share * w.survivors[j, a, y]
    for a in range(1, w.n.ages):
        share, moving = infected_in_the_west(w, a, y), moving_share(w, a, y)
        w.infected[WEST, a, y] = (1 - moving) * share
        w.infected[SOUTH, a, y] = w.infected_unmoved[SOUTH, a, y] + moving * share


cdef inline double infected_in_the_west(Workspace w, Py_ssize_t a, Py_ssize_t y) noexcept nogil:
    """After this November's infection, and before movement."""
    cdef double already = w.infected_unmoved[WEST, a, y]
    return already + w.values[infection_slot(w, y)] * (w.unmoved[WEST, a, y] - already)


cdef inline void carry_infection_adjoint(Workspace w, Py_ssize_t y) noexcept nogil:
    """Adds to unmoved_bar and survivors_bar, and to last November's adjoints."""
    cdef Py_ssize_t j, a, before = year_before(w, y), oldest = w.n.ages - 1
    cdef double gain, west_bar, bar, survival, infection = w.values[infection_slot(w, y)]
    for a in range(1, w.n.ages):
        gain = w.infected_bar[SOUTH, a, y] - w.infected_bar[WEST, a, y]
        moving_share_adjoint(w, a, y, gain * infected_in_the_west(w, a, y))
        west_bar = w.infected_bar[WEST, a, y] + moving_share(w, a, y) * gain
        w.values_bar[infection_slot(w, y)] += west_bar * (w.unmoved[WEST, a, y] - w.infected_unmoved[WEST, a, y])
        w.unmoved_bar[WEST, a] += west_bar * infection
        w.infected_bar[WEST, a, y] = west_bar * (1 - infection)  # now the adjoint of infected_unmoved
    for j in range(2):
        for a in range(1, w.n.ages):
            bar, survival = w.infected_bar[j, min(a + 1, oldest), y], survival_over_year(w, j, a, y)
            w.survivors_bar[j, a] += bar * w.infected_share[j, a, y]
            w.infected_bar[j, a, before] += bar * survival
            w.numbers_bar[j, a, before] -= bar * survival * w.infected_share[j, a, y]


cdef inline double survival_over_year(Workspace w, Py_ssize_t j, Py_ssize_t a, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t q
    cdef double survival, at_start = w.numbers[j, a, year_before(w, y)]
    if at_start > 1e-200:
        return w.survivors[j, a, y] / at_start
    # An empty age, as when all of it has moved, still has a survival, and the gradient needs it.
    survival = exp(-w.mortality[ADULT, y])
    for q in range(4):
        survival *= 1 - capped(&w.cap, directed_proportion(w, j, q, a, y))
        if a == 1:
            survival *= 1 - capped(&w.cap, w.bycatch[j, q, a, y] / 1e-30)
    return survival
