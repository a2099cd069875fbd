# Everything one evaluation reads and writes. workspace.py and scratch.py in sardine_c/sardine have the shapes.
#
# Indices: j stock, c coast, q quarter, a age, l length class, y year (0 is the first; column `start` is the
# November before it), b block of LANES years, p pair of a stock and a coast where it is fished.

cdef enum:
    WEST = 0
    SOUTH = 1
    VISITORS = 2  # the pair of south fish on the west coast; pairs 0 and 1 are each stock at home
    NOVEMBER = 4  # the season after quarters 0..3

cdef enum:  # in `terms`
    NLL_NOV, NLL_REC, NLL_SUR_LEN, NLL_COM_LEN, NLL_PREV, PRIOR_K_AC, PRIOR_REC_DEV, PRIOR_T0_DEV, PENALTY

cdef enum:  # in `derived`
    BIOMASS, SSB, RECRUITS

cdef enum:  # averages over the November key
    COUNTED, MASS, SPAWNING_MASS

cdef enum:
    JUVENILE, ADULT

cdef struct Slots:  # where each parameter starts in `values`; -1 if this run lacks it
    Py_ssize_t k_ac, ln_k_ac, k_cov, k_cov_south, add_var_nov, add_var_rec, n_init, f_init
    Py_ssize_t ln_a, ln_a_peak, b_over_k, steepness, carrying_capacity, ricker_shape
    Py_ssize_t var_rec_dev, var_rec_dev_peak, rec_dev, ln_recruits, move, move_adult_ratio, infection
    Py_ssize_t l_inf, kappa_l_inf, t0, len_age1, len_age3, kappa, t0_dev, t0_rho, len_sd
    Py_ssize_t sur_sel_minus, sur_sel_plus, sur_l50, sur_delta, sel_chi, sel_l1, sel_gap, sel_var1, sel_var2
    Py_ssize_t m_step_juv, m_step_ad, m_dev_juv, m_dev_ad

cdef struct Sizes:
    Py_ssize_t stocks, pairs, years, blocks, start, ages, lengths, gaps
    Py_ssize_t age_vectors, length_vectors, padded_ages
    Py_ssize_t series  # doubles in one array by year and age
    Py_ssize_t first_fished, end_fished, end_minus, first_plus  # length classes
    Py_ssize_t first_move, first_recruitment  # years; -1 is the start
    Py_ssize_t first_given_age
    Py_ssize_t[2] given_ages  # how many n_init values each stock has

cdef struct Switches:
    bint by_length  # mass and maturity go by length, and S[l] F is held below the cap
    bint yearly_keys, dome, gap_by_season, yearly_infection, ricker, median_capacity, step_is_shared
    bint log_recruitment  # the rec_dev slots hold log recruitment
    bint recording  # keep what only the report needs

cdef struct Constants:
    double[2] m_median
    double[2][2] ssb_mixing  # [to][from]
    double m_rho, length_width, dome_limit, dome_margin, kink_rounding, recruit_floor, strays, robust_limit

cdef struct Growth:
    double l_inf, kappa, t0
    double[LANES] ln_l_inf_bar, kappa_bar, t0_bar


@cython.final
cdef class Composition:
    """Proportions at length that share one sigma for each stock or coast."""

    cdef public bint of_catch, logarithmic
    cdef public double weight
    cdef public Py_ssize_t first, end, first_total, end_total, groups
    cdef public Py_ssize_t[::1] group_first, group_end, group_of
    cdef public Py_ssize_t[:, :, ::1] has_data
    cdef public double[::1] in_total, cells, constant, squares, scale
    cdef public double[:, :, :, ::1] present, grouped_key, grouped_key_bar
    cdef public double[:, :, :, :, ::1] root_observed, ln_observed, predicted, selectivity, selectivity_bar
    cdef public double[:, :, :, :, ::1] slopes  # of `squares`; times `scale` they are adjoints
    cdef public double[:, :, :, :, ::1] at_length  # with yearly keys; the reverse pass turns it into its adjoint


cdef class Workspace(ModelObjective):
    cdef public Slots slot
    cdef public Sizes n
    cdef public Switches has
    cdef public Constants fixed
    cdef public Cap cap
    cdef public Composition commercial, survey, survey_minus
    cdef Growth growth[2]
    cdef Curve curves[2]

    # Data.
    cdef public double[::1] edges, midpoints, ln_dome_distance, survivorship, stepped, survey_time
    cdef public double[::1] ages, is_age, is_juvenile, is_adult, is_oldest, is_surveyed, bycatch
    cdef public Py_ssize_t[::1] period, is_peak, new_maturity
    cdef public Py_ssize_t[:, :, ::1] tested_classes
    cdef public double[:, ::1] mean_mass, catch_before_survey
    cdef public double[:, :, ::1] presence, directed, ln_index, index_variance, has_index, spawning_mass
    cdef public double[:, :, :, ::1] by_length, found_infected, found_clean

    # The forward pass. Arrays by age are flat: see in_year, in_quarter and average_at.
    cdef public double[::1] numbers, survivors, unmoved, infected, infected_unmoved, infected_share, survival
    cdef public double[::1] selected, before_bycatch, fishable, harvest, by_age
    cdef public double[::1] cohort_effect, l_inf, kappa, t0, per_recruit, capacity, move_share
    cdef public double[::1] survival_to_catch, survival_to_survey
    cdef public double[:, ::1] m_effect, mortality, stage_survival, eighth_survival, bump, large_fish, spreads
    cdef public double[:, ::1] alive, ageing, across, row, other_row
    cdef public double[:, ::1] adult_mass, spawning_mass_total, mass_scale, autumn_juveniles, surveyed_juveniles
    cdef public double[:, ::1] effective_ssb, on_curve, deviation, recruit_gain, ln_spread
    cdef public double[:, :, ::1] curve_slopes, pool, fishing_rate, index
    cdef public double[:, :, :, ::1] steady_key
    cdef public double[:, :, :, :, ::1] mean_length, selectivity, survey_selectivity
    cdef public double[:, :, :, :, :, ::1] key
    # Slopes that the forward pass leaves for the reverse one.
    cdef public double[:, :, ::1] index_slope, index_variance_slope
    cdef public double[:, :, :, ::1] prevalence_by_numbers, prevalence_by_infected

    # The reverse pass overwrites these,
    cdef public double[::1] selected_bar, moving_bar
    cdef public double[:, ::1] alive_bar, harvest_bar, unmoved_bar, younger_bar, autumn_juveniles_bar
    cdef public Py_ssize_t[:, :, ::1] use_count
    cdef public size_t[:, :, :, ::1] use_rows
    cdef public double[:, :, :, :, :, ::1] use_weights
    # and adds to these, which are views of `adjoints`, after clearing that.
    cdef public double[::1] adjoints, numbers_bar, infected_bar, fishable_bar, by_age_bar
    cdef public double[::1] cohort_effect_bar, move_share_bar
    cdef public double[:, ::1] mortality_bar, mortality_at_age_bar, curve_bar, biomass_bar
    cdef public double[:, :, ::1] fishing_rate_bar
    cdef public double[:, :, :, ::1] steady_key_bar
    cdef public double[:, :, :, :, ::1] selectivity_bar, survey_selectivity_bar


cdef inline Py_ssize_t in_year(Workspace w, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    return j * w.n.series + y * w.n.padded_ages


cdef inline Py_ssize_t in_quarter(Workspace w, Py_ssize_t p, Py_ssize_t q, Py_ssize_t y) noexcept nogil:
    return in_year(w, 4 * p + q, y)


cdef inline Py_ssize_t average_at(Workspace w, Py_ssize_t kind, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    return in_year(w, 3 * j + kind, y)


cdef inline Py_ssize_t end_pair(Workspace w, Py_ssize_t j) noexcept nogil:
    """Stock j is in the pairs from j up to this."""
    return w.n.pairs if j == SOUTH else 1


cdef inline Py_ssize_t stock_of(Py_ssize_t pair) noexcept nogil:
    return SOUTH if pair == VISITORS else pair


cdef inline Py_ssize_t coast_of(Py_ssize_t pair) noexcept nogil:
    return WEST if pair == VISITORS else pair


cdef inline Py_ssize_t year_before(Workspace w, Py_ssize_t y) noexcept nogil:
    return y - 1 if y > 0 else w.n.start


cdef inline Py_ssize_t derived_at(Workspace w, Py_ssize_t result, Py_ssize_t j, Py_ssize_t y) noexcept nogil:
    return (result * w.n.stocks + j) * w.n.years + y


cdef inline double* seasonal_row(
    double[:, :, :, :, ::1] rows, Py_ssize_t c, Py_ssize_t q, Py_ssize_t b
) noexcept nogil:
    """An axis of length one serves every quarter, or every block."""
    return &rows[c, q if rows.shape[1] > 1 else 0, b if rows.shape[2] > 1 else 0, 0, 0]
