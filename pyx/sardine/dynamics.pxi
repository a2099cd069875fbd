# Numbers at age from one November to the next.

cdef void dynamics(Workspace w) noexcept nogil:
    cdef Py_ssize_t y, q, j, v, a
    cdef double ssb[2]
    ssb[SOUTH] = 0
    if w.slot.move_adult_ratio >= 0:
        for a in range(2, w.n.ages):
            w.move_share[a] = w.values[w.slot.move_adult_ratio]
    initial_numbers(w)
    if w.n.first_recruitment < 0:
        for j in range(w.n.stocks):
            ssb[j] = spawning_biomass(w, j, w.n.start)
        recruit(w, -1, w.n.start, ssb)
    for y in range(w.n.years):
        for j in range(w.n.stocks):
            for v in range(w.n.age_vectors):
                store(&w.alive[j, v * LANES], load(&w.numbers[in_year(w, j, year_before(w, y)) + v * LANES]))
        for q in range(4):
            fish(w, q, y)
            if q == 1:
                for j in range(w.n.stocks):
                    w.autumn_juveniles[j, y] = w.alive[j, 0]
        age_and_move(w, y)
        for j in range(w.n.stocks):
            ssb[j] = spawning_biomass(w, j, y)
        recruit(w, y, y, ssb)
        if w.slot.infection >= 0:
            carry_infection(w, y)
        for j in range(w.n.stocks):
            w.derived[derived_at(w, SSB, j, y)] = ssb[j]
            w.derived[derived_at(w, RECRUITS, j, y)] = w.numbers[in_year(w, j, y)]
            w.derived[derived_at(w, BIOMASS, j, y)] = w.mass_scale[j, y] * unscaled_biomass(w, j, y)


cdef void dynamics_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t y, q, j, v, a
    cdef double ssb_bar[2]
    cdef double recruits_bar[2]
    for y in range(w.n.years - 1, -1, -1):
        ssb_bar[SOUTH] = 0
        for j in range(w.n.stocks):
            w.biomass_bar[j, y] += w.derived_bar[derived_at(w, BIOMASS, j, y)]
            ssb_bar[j] = w.derived_bar[derived_at(w, SSB, j, y)]
            recruits_bar[j] = (
                w.numbers_bar[in_year(w, j, y)] + w.derived_bar[derived_at(w, RECRUITS, j, y)]
                + w.biomass_bar[j, y] * w.mass_scale[j, y] * w.by_age[average_at(w, MASS, j, y)]
            )
        recruit_adjoint(w, y, y, recruits_bar, ssb_bar)
        for j in range(w.n.stocks):
            biomasses_adjoint(w, j, y, ssb_bar[j])
        age_and_move_adjoint(w, y)
        for q in range(3, -1, -1):
            fish_adjoint(w, q, y)
            if q == 2:
                for j in range(w.n.stocks):
                    add_to(&w.alive_bar[j, 0], w.autumn_juveniles_bar[j, y] * load(&w.is_juvenile[0]))
        for j in range(w.n.stocks):
            for v in range(w.n.age_vectors):
                add_to(&w.numbers_bar[in_year(w, j, year_before(w, y)) + v * LANES], load(&w.alive_bar[j, v * LANES]))
    if w.n.first_recruitment < 0:
        ssb_bar[WEST] = ssb_bar[SOUTH] = 0
        for j in range(w.n.stocks):
            recruits_bar[j] = w.numbers_bar[in_year(w, j, w.n.start)]
        recruit_adjoint(w, -1, w.n.start, recruits_bar, ssb_bar)
        for j in range(w.n.stocks):
            biomasses_adjoint(w, j, w.n.start, ssb_bar[j])
    initial_numbers_adjoint(w)
    if w.slot.move_adult_ratio >= 0:
        for a in range(2, w.n.ages):
            w.values_bar[w.slot.move_adult_ratio] += w.move_share_bar[a]


cdef inline void grow_older(Workspace w, Py_ssize_t j, double* out) noexcept nogil:
    """Moves the ages in ageing[j] up by one, and into the plus group. It has a vector of zeros each side."""
    cdef Py_ssize_t v, a
    for v in range(w.n.age_vectors):
        a = v * LANES
        store(
            out + a,
            load(&w.is_adult[a]) * load(&w.ageing[j, LANES + a - 1])
            + load(&w.is_oldest[a]) * load(&w.ageing[j, LANES + a]),
        )


cdef inline void grow_older_adjoint(Workspace w, Py_ssize_t j, const double* out_bar, double* bar) noexcept nogil:
    cdef Py_ssize_t v, a
    for v in range(w.n.age_vectors):
        store(&w.ageing[j, LANES + v * LANES], load(&w.is_adult[v * LANES]) * load(out_bar + v * LANES))
    for v in range(w.n.age_vectors):
        a = v * LANES
        store(bar + a, load(&w.ageing[j, LANES + a + 1]) + load(&w.is_oldest[a]) * load(out_bar + a))


cdef inline double moved(Workspace w, Py_ssize_t y) noexcept nogil:
    """The share of the west's age 1 that moves south; `move_share` has the other ages relative to it."""
    return w.values[w.slot.move + y - w.n.first_move] if y >= w.n.first_move else 0


cdef inline void age_and_move(Workspace w, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, v, a, at
    cdef vec numbers, moving
    for j in range(w.n.stocks):
        at = in_year(w, j, y)
        for v in range(w.n.age_vectors):
            a = v * LANES
            numbers = load(&w.alive[j, a]) * load(&w.eighth_survival[y, a])
            store(&w.survivors[at + a], numbers)
            store(&w.ageing[j, LANES + a], numbers)
        grow_older(w, j, &w.unmoved[at])
    for v in range(w.n.age_vectors):
        at = in_year(w, WEST, y) + v * LANES
        numbers, moving = load(&w.unmoved[at]), moved(w, y) * load(&w.move_share[v * LANES])
        store(&w.numbers[at], numbers * (1.0 - moving))
        if w.n.stocks == 2:
            at = in_year(w, SOUTH, y) + v * LANES
            store(&w.numbers[at], load(&w.unmoved[at]) + moving * numbers)


cdef inline void age_and_move_adjoint(Workspace w, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, v, a, west = in_year(w, WEST, y), last = in_year(w, w.n.stocks - 1, y)
    cdef vec gain, bar, move_bar = splat(0)
    for v in range(w.n.age_vectors):
        a = v * LANES
        gain = load(&w.numbers_bar[last + a]) - load(&w.numbers_bar[west + a])  # 0 with one stock
        store(&w.moving_bar[a], gain * load(&w.unmoved[west + a]))
        store(&w.unmoved_bar[SOUTH, a], load(&w.numbers_bar[last + a]))
        store(&w.unmoved_bar[WEST, a], load(&w.numbers_bar[west + a]) + gain * moved(w, y) * load(&w.move_share[a]))
    if w.slot.infection >= 0:
        carry_infection_adjoint(w, y, &w.moving_bar[0])
    if y >= w.n.first_move:
        for v in range(w.n.age_vectors):
            move_bar += load(&w.moving_bar[v * LANES]) * load(&w.move_share[v * LANES])
            add_to(&w.move_share_bar[v * LANES], load(&w.moving_bar[v * LANES]) * moved(w, y))
        w.values_bar[w.slot.move + y - w.n.first_move] += lane_sum(move_bar)
    for j in range(w.n.stocks):
        grow_older_adjoint(w, j, &w.unmoved_bar[j, 0], &w.younger_bar[j, 0])
        for v in range(w.n.age_vectors):
            a = v * LANES
            bar = load(&w.younger_bar[j, a])
            if w.slot.infection >= 0:
                bar += load(&w.alive_bar[j, a])
            add_to(&w.mortality_at_age_bar[y, a], -0.125 * bar * load(&w.survivors[in_year(w, j, y) + a]))
            store(&w.alive_bar[j, a], bar * load(&w.eighth_survival[y, a]))
