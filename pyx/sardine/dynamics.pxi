# Numbers at age from one November to the next.

cdef void dynamics(Workspace w) noexcept nogil:
    cdef Py_ssize_t y, q, j, a
    cdef double ssb[2]
    ssb[SOUTH] = 0
    if w.slot.move_adult_ratio >= 0:
        for a in range(2, w.n.ages):
            w.move_share[a] = w.values[w.slot.move_adult_ratio]
    initial_numbers(w)
    if w.n.first_recruitment < 0:
        for j in range(w.n.stocks):
            ssb[j] = adult_total(w, SPAWNING_MASS, j, w.n.start)
        recruit(w, -1, w.n.start, ssb)
    for y in range(w.n.years):
        for j in range(w.n.stocks):
            for a in range(w.n.ages):
                w.alive[j, a] = w.numbers[j, a, year_before(w, y)]
        for q in range(4):
            fish(w, q, y)
            if q == 1:
                for j in range(w.n.stocks):
                    w.autumn_juveniles[j, y] = w.alive[j, 0]
        age_and_move(w, y)
        if w.slot.infection >= 0:
            carry_infection(w, y)
        for j in range(w.n.stocks):
            ssb[j] = spawning_biomass(w, j, y)
        recruit(w, y, y, ssb)
        for j in range(w.n.stocks):
            w.derived[derived_at(w, SSB, j, y)] = ssb[j]
            w.derived[derived_at(w, RECRUITS, j, y)] = w.numbers[j, 0, y]
            w.derived[derived_at(w, BIOMASS, j, y)] = w.mass_scale[j, y] * unscaled_biomass(w, j, y)


cdef void dynamics_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t y, q, j, a
    cdef double ssb_bar[2]
    for y in range(w.n.years - 1, -1, -1):
        ssb_bar[SOUTH] = 0
        for j in range(w.n.stocks):
            w.biomass_bar[j, y] += w.derived_bar[derived_at(w, BIOMASS, j, y)]
            w.numbers_bar[j, 0, y] += w.derived_bar[derived_at(w, RECRUITS, j, y)]
            w.numbers_bar[j, 0, y] += w.biomass_bar[j, y] * w.mass_scale[j, y] * w.by_age[MASS, j, 0, y]
            ssb_bar[j] = w.derived_bar[derived_at(w, SSB, j, y)]
        recruit_adjoint(w, y, y, ssb_bar)
        for j in range(w.n.stocks):
            biomasses_adjoint(w, j, y, ssb_bar[j])
        age_and_move_adjoint(w, y)
        for q in range(3, -1, -1):
            if q == 1:
                for j in range(w.n.stocks):
                    w.alive_bar[j, 0] += w.autumn_juveniles_bar[j, y]
            fish_adjoint(w, q, y)
        for j in range(w.n.stocks):
            for a in range(w.n.ages):
                w.numbers_bar[j, a, year_before(w, y)] += w.alive_bar[j, a]
    if w.n.first_recruitment < 0:
        ssb_bar[WEST] = ssb_bar[SOUTH] = 0
        recruit_adjoint(w, -1, w.n.start, ssb_bar)
        for j in range(w.n.stocks):
            adult_total_adjoint(w, SPAWNING_MASS, j, w.n.start, ssb_bar[j])
    initial_numbers_adjoint(w)
    if w.slot.move_adult_ratio >= 0:
        for a in range(2, w.n.ages):
            w.values_bar[w.slot.move_adult_ratio] += w.move_share_bar[a]


cdef inline void initial_numbers(Workspace w) noexcept nogil:
    """n_init gives some ages; with f_init, older ones follow at a steady total mortality."""
    cdef Py_ssize_t j, a, end, slot = w.slot.n_init, start = w.n.start
    cdef double survival
    for j in range(w.n.stocks):
        end = w.n.first_given_age + w.n.given_ages[j]
        for a in range(w.n.first_given_age, end):
            w.numbers[j, a, start] = w.values[slot]
            slot += 1
        if w.slot.f_init >= 0:
            survival = exp(-w.values[w.slot.f_init + j] - w.fixed.m_median[ADULT])
            for a in range(end, w.n.ages):
                w.numbers[j, a, start] = w.numbers[j, a - 1, start] * survival
            w.numbers[j, w.n.ages - 1, start] /= 1 - survival


cdef inline void initial_numbers_adjoint(Workspace w) noexcept nogil:
    cdef Py_ssize_t j, a, end, slot = w.slot.n_init, start = w.n.start, oldest = w.n.ages - 1
    cdef double survival, ln_survival_bar
    for j in range(w.n.stocks):
        end = w.n.first_given_age + w.n.given_ages[j]
        if w.slot.f_init >= 0:
            survival = exp(-w.values[w.slot.f_init + j] - w.fixed.m_median[ADULT])
            w.numbers_bar[j, oldest, start] /= 1 - survival
            ln_survival_bar = w.numbers_bar[j, oldest, start] * w.numbers[j, oldest, start] * survival
            for a in range(oldest, end - 1, -1):
                w.numbers_bar[j, a - 1, start] += w.numbers_bar[j, a, start] * survival
                ln_survival_bar += w.numbers_bar[j, a, start] * survival * w.numbers[j, a - 1, start]
            w.values_bar[w.slot.f_init + j] -= ln_survival_bar
        for a in range(w.n.first_given_age, end):
            w.values_bar[slot] += w.numbers_bar[j, a, start]
            slot += 1


cdef inline double moving_share(Workspace w, Py_ssize_t a, Py_ssize_t y) noexcept nogil:
    return w.move_share[a] * w.values[w.slot.move + y - w.n.first_move] if y >= w.n.first_move else 0


cdef inline void moving_share_adjoint(Workspace w, Py_ssize_t a, Py_ssize_t y, double bar) noexcept nogil:
    if y >= w.n.first_move:
        w.values_bar[w.slot.move + y - w.n.first_move] += bar * w.move_share[a]
        w.move_share_bar[a] += bar * w.values[w.slot.move + y - w.n.first_move]


cdef inline void age_and_move(Workspace w, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, a, oldest = w.n.ages - 1
    cdef double moving
    for j in range(w.n.stocks):
        decay(w, j, y, False)
        for a in range(w.n.ages):
            w.survivors[j, a, y] = w.alive[j, a]
        w.alive[j, oldest - 1] += w.alive[j, oldest]
        for a in range(1, w.n.ages):
            w.numbers[j, a, y] = w.unmoved[j, a, y] = w.alive[j, a - 1]
    if y >= w.n.first_move:
        for a in range(1, w.n.ages):
            moving = moving_share(w, a, y)
            w.numbers[WEST, a, y] *= 1 - moving
            w.numbers[SOUTH, a, y] += moving * w.unmoved[WEST, a, y]


cdef inline void age_and_move_adjoint(Workspace w, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t j, a, oldest = w.n.ages - 1
    cdef double gain, adults
    for j in range(w.n.stocks):
        for a in range(1, w.n.ages):
            w.unmoved_bar[j, a], w.survivors_bar[j, a] = w.numbers_bar[j, a, y], 0
    if y >= w.n.first_move:
        for a in range(1, w.n.ages):
            gain = w.numbers_bar[SOUTH, a, y] - w.numbers_bar[WEST, a, y]
            moving_share_adjoint(w, a, y, gain * w.unmoved[WEST, a, y])
            w.unmoved_bar[WEST, a] += gain * moving_share(w, a, y)
    if w.slot.infection >= 0:
        carry_infection_adjoint(w, y)
    for j in range(w.n.stocks):
        w.alive_bar[j, 0], adults = w.unmoved_bar[j, 1], 0
        for a in range(1, w.n.ages):
            w.alive_bar[j, a] = w.unmoved_bar[j, min(a + 1, oldest)] + w.survivors_bar[j, a]
            adults += w.alive_bar[j, a] * w.survivors[j, a, y]
        decay_adjoint(w, j, y, False, w.alive_bar[j, 0] * w.survivors[j, 0, y], adults)


cdef inline double adult_total(Workspace w, Py_ssize_t kind, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t a
    cdef double total = 0
    for a in range(1, w.n.ages):
        total += w.numbers[j, a, y] * w.by_age[kind, j, a, y]
    return total


cdef inline void adult_total_adjoint(
    Workspace w, Py_ssize_t kind, Py_ssize_t j, Py_ssize_t y, double total_bar
) noexcept nogil:
    cdef Py_ssize_t a
    for a in range(1, w.n.ages):
        w.numbers_bar[j, a, y] += total_bar * w.by_age[kind, j, a, y]
        w.by_age_bar[kind, j, a, y] += total_bar * w.numbers[j, a, y]


cdef inline double spawning_biomass(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    """Masses are scaled so that the mean of ages 1+ is the survey's, where it has one."""
    cdef Py_ssize_t kind
    for kind in range(3):
        w.adult_totals[j, y, kind] = adult_total(w, kind, j, y)
    w.mass_scale[j, y] = 1
    if w.mean_mass[j, y] >= 0:
        w.mass_scale[j, y] = w.mean_mass[j, y] * w.adult_totals[j, y, COUNTED] / (w.adult_totals[j, y, MASS] + 1e-100)
    return w.mass_scale[j, y] * w.adult_totals[j, y, SPAWNING_MASS]


cdef inline double unscaled_biomass(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    return w.adult_totals[j, y, MASS] + w.numbers[j, 0, y] * w.by_age[MASS, j, 0, y]


cdef inline void biomasses_adjoint(Workspace w, Py_ssize_t j, Py_ssize_t y, double ssb_bar) noexcept nogil:
    cdef double scale = w.mass_scale[j, y], mass_bar = w.biomass_bar[j, y] * scale, scale_bar
    w.by_age_bar[MASS, j, 0, y] += mass_bar * w.numbers[j, 0, y]
    if w.mean_mass[j, y] >= 0:
        scale_bar = w.biomass_bar[j, y] * unscaled_biomass(w, j, y) + ssb_bar * w.adult_totals[j, y, SPAWNING_MASS]
        scale_bar /= w.adult_totals[j, y, MASS] + 1e-100
        adult_total_adjoint(w, COUNTED, j, y, scale_bar * w.mean_mass[j, y])
        mass_bar -= scale_bar * scale
    adult_total_adjoint(w, MASS, j, y, mass_bar)
    adult_total_adjoint(w, SPAWNING_MASS, j, y, ssb_bar * scale)
