# Infected fish die, age and move as the others do, so they follow from the totals, a year at a time.

cdef inline Py_ssize_t infection_slot(Workspace w, Py_ssize_t y) noexcept nogil:
    return w.slot.infection + (y if w.has.yearly_infection else 0)


cdef inline void carry_infection(Workspace w, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, v, a, at, before, west = in_year(w, WEST, y), south = in_year(w, SOUTH, y)
    cdef vec inverse, share, already, infected, moving
    for j in range(2):
        at, before = in_year(w, j, y), in_year(w, j, year_before(w, y))
        for v in range(w.n.age_vectors):
            a = v * LANES
            inverse = vinverse(load(&w.numbers[before + a]) + 1e-200)
            share = load(&w.infected[before + a]) * inverse
            store(&w.infected_share[at + a], share)
            store(&w.survival[at + a], load(&w.survivors[at + a]) * inverse)
            store(&w.ageing[j, LANES + a], share * load(&w.survivors[at + a]))
    for j in range(2):
        grow_older(w, j, &w.infected_unmoved[in_year(w, j, y)])
    for v in range(w.n.age_vectors):
        a = v * LANES
        already, moving = load(&w.infected_unmoved[west + a]), moved(w, y) * load(&w.move_share[a])
        infected = already + w.values[infection_slot(w, y)] * (load(&w.unmoved[west + a]) - already)
        store(&w.infected[west + a], (1.0 - moving) * infected)
        store(&w.infected[south + a], load(&w.infected_unmoved[south + a]) + moving * infected)


cdef inline void carry_infection_adjoint(Workspace w, Py_ssize_t y, double* moving_bar) noexcept nogil:
    """Adds to moving_bar, unmoved_bar, alive_bar (of the survivors) and last November's adjoints."""
    cdef Py_ssize_t j, v, a, at, before, west = in_year(w, WEST, y), south = in_year(w, SOUTH, y)
    cdef double infection = w.values[infection_slot(w, y)]
    cdef vec bar, gain, clean, share, infection_bar = splat(0)
    for v in range(w.n.age_vectors):
        a = v * LANES
        clean = load(&w.unmoved[west + a]) - load(&w.infected_unmoved[west + a])
        gain = load(&w.infected_bar[south + a]) - load(&w.infected_bar[west + a])
        add_to(moving_bar + a, gain * (load(&w.infected_unmoved[west + a]) + infection * clean))
        bar = load(&w.infected_bar[west + a]) + moved(w, y) * load(&w.move_share[a]) * gain
        infection_bar += bar * clean
        add_to(&w.unmoved_bar[WEST, a], bar * infection)
        store(&w.infected_bar[west + a], bar * (1 - infection))  # now the adjoint of infected_unmoved
    w.values_bar[infection_slot(w, y)] += lane_sum(infection_bar)
    for j in range(2):
        at, before = in_year(w, j, y), in_year(w, j, year_before(w, y))
        grow_older_adjoint(w, j, &w.infected_bar[at], &w.younger_bar[j, 0])
        for v in range(w.n.age_vectors):
            a = v * LANES
            if any_above(1e-150 * load(&w.is_adult[a]) - load(&w.numbers[before + a]), 0):
                survival_of_empty_ages(w, j, y)
            bar, share = load(&w.younger_bar[j, a]), load(&w.infected_share[at + a])
            store(&w.alive_bar[j, a], bar * share)
            bar *= load(&w.survival[at + a])
            add_to(&w.infected_bar[before + a], bar)
            add_to(&w.numbers_bar[before + a], -bar * share)


cdef void survival_of_empty_ages(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    """An empty age, as when all of it has moved, still has a survival, and the gradient needs it."""
    cdef Py_ssize_t a, q, at
    cdef double survival
    for a in range(1, w.n.ages):
        if w.numbers[in_year(w, j, year_before(w, y)) + a] < 1e-150:
            survival = exp(-w.mortality[ADULT, y])
            for q in range(4):
                at = in_quarter(w, j, q, y) + a
                survival *= (1 - capped(&w.cap, w.harvest[at])) * (1 - capped(&w.cap, w.bycatch[at] / 1e-30))
            w.survival[in_year(w, j, y) + a] = survival
