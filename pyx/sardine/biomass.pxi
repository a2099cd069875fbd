# November biomass. Masses are scaled so that the mean of ages 1+ is the survey's, where it has one.

cdef inline double spawning_biomass(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    cdef Py_ssize_t v, a
    cdef vec adults, counted = splat(0), mass = counted, spawning = counted
    for v in range(w.n.age_vectors):
        a = v * LANES
        adults = load(&w.numbers[in_year(w, j, y) + a])
        adults = where_less(splat(0), load(&w.is_adult[a]), adults, splat(0))  # the start's age 0 is stale
        counted += adults * load(&w.by_age[average_at(w, COUNTED, j, y) + a])
        mass += adults * load(&w.by_age[average_at(w, MASS, j, y) + a])
        spawning += adults * load(&w.by_age[average_at(w, SPAWNING_MASS, j, y) + a])
    w.adult_mass[j, y], w.spawning_mass_total[j, y], w.mass_scale[j, y] = lane_sum(mass), lane_sum(spawning), 1
    if w.mean_mass[j, y] >= 0:
        w.mass_scale[j, y] = w.mean_mass[j, y] * lane_sum(counted) / (w.adult_mass[j, y] + 1e-100)
    return w.mass_scale[j, y] * w.spawning_mass_total[j, y]


cdef inline double unscaled_biomass(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    return w.adult_mass[j, y] + w.numbers[in_year(w, j, y)] * w.by_age[average_at(w, MASS, j, y)]


cdef inline void biomasses_adjoint(Workspace w, Py_ssize_t j, Py_ssize_t y, double ssb_bar) noexcept nogil:
    """Of both biomass and spawning biomass, except through the number of recruits."""
    cdef Py_ssize_t kind, v, a, at = in_year(w, j, y)
    cdef double scale = w.mass_scale[j, y], scale_bar = 0, whole_bar = w.biomass_bar[j, y] * scale
    cdef double totals_bar[3]
    cdef vec numbers, bar, adult
    if w.mean_mass[j, y] >= 0:
        scale_bar = w.biomass_bar[j, y] * unscaled_biomass(w, j, y) + ssb_bar * w.spawning_mass_total[j, y]
        scale_bar *= 1 / (w.adult_mass[j, y] + 1e-100)
    totals_bar[COUNTED] = scale_bar * w.mean_mass[j, y]
    totals_bar[MASS] = whole_bar - scale_bar * scale
    totals_bar[SPAWNING_MASS] = ssb_bar * scale
    for v in range(w.n.age_vectors):
        a = v * LANES
        numbers, adult, bar = load(&w.numbers[at + a]), load(&w.is_adult[a]), splat(0)
        for kind in range(3):
            bar += totals_bar[kind] * load(&w.by_age[average_at(w, kind, j, y) + a])
            store(&w.by_age_bar[average_at(w, kind, j, y) + a], totals_bar[kind] * adult * numbers)
        add_to(&w.by_age_bar[average_at(w, MASS, j, y) + a], whole_bar * load(&w.is_juvenile[a]) * numbers)
        add_to(&w.numbers_bar[at + a], bar * adult)
