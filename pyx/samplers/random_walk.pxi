# ADMB's random-walk Metropolis step: each coordinate of the proposal in turn is cut to the bounds.
# The normal distribution is approximated as ADMB does it, so that a seed gives ADMB's chain.

cdef double LEAST_MASS = 1e-5  # with less normal mass inside the bounds, a Cauchy stands in
cdef double CAUCHY_SCALE = 1.4142135623730951


cdef inline double normal_cdf(double x) noexcept nogil:
    """Abramowitz and Stegun 26.2.17."""
    if fabs(x) > 9:
        return x > 0
    cdef double t = 1 / (1 + 0.2316419 * fabs(x))
    cdef double series = 0.319381530 + t * (
        -0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))
    )
    cdef double tail = 0.3989422804 * exp(-x * x / 2) * t * series
    return 1 - tail if x >= 0 else tail


cdef inline double normal_quantile(double p) noexcept nogil:
    """Abramowitz and Stegun 26.2.23, then one Newton step."""
    cdef double t = sqrt(-2 * log(min(p, 1 - p)))
    cdef double y = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (
        1 + t * (1.432788 + t * (0.189269 + t * 0.001308))
    )
    if p < 0.5:
        y = -y
    return y + 2.50662827 * exp(y * y / 2) * (p - normal_cdf(y))


cdef struct Window:  # the part of a step's distribution that stays inside the bounds
    double below
    double mass
    bint cauchy


cdef inline Window window(double low, double high, bint uniform) noexcept nogil:
    cdef double below, mass
    if uniform:
        below = max(low, -1.0)
        return Window(below, min(high, 1.0) - below, False)
    below = normal_cdf(low)
    mass = normal_cdf(high) - below
    if mass > LEAST_MASS:
        return Window(below, mass, False)
    below = atan(low / CAUCHY_SCALE)
    return Window(below, atan(high / CAUCHY_SCALE) - below, True)


cdef inline double draw_within(Window cut, double chance, bint uniform) noexcept nogil:
    if uniform:
        return cut.below + cut.mass * chance
    cdef double p = cut.below + cut.mass * (0.9998 * chance + 0.0001)
    return CAUCHY_SCALE * tan(p) if cut.cauchy else normal_quantile(p)


cdef inline double log_density_within(Window cut, double z, bint uniform) noexcept nogil:
    if cut.cauchy:  # times sqrt(2 pi), which the normal's leaves out
        return log(sqrt(M_PI) / (cut.mass * (1 + z * z / 2)))
    return (0 if uniform else -z * z / 2) - (0 if cut.mass == 1 else log(cut.mass))


cdef class RandomWalk:
    cdef Objective objective
    cdef bint uniform
    cdef const double[::1] lower, upper
    cdef double[:, ::1] columns
    cdef double[::1] step, proposal
    cdef const double[::1] derived  # the objective's own, as of its latest evaluation

    def __init__(self, Objective objective not None, lower, upper, factor, bint uniform):
        """`factor` is the lower Cholesky factor of the proposal's covariance."""
        self.objective, self.uniform = objective, uniform
        self.lower, self.upper = objective._rows([lower, upper])
        self.columns = padded_columns(objective._rows(factor).reshape(objective.size, objective.size))
        self.step, self.proposal = aligned_rows(2, padded(objective.size))
        if isinstance(objective, ModelObjective):
            self.derived = (<ModelObjective>objective).derived
        else:
            self.derived = np.empty(0)

    cdef double propose(self, const double* x, const double* chances, double scale) noexcept nogil:
        """Fills `proposal`, and returns ln q(back) - ln q(there); -inf if it cannot be accepted."""
        cdef Py_ssize_t j, skip, width = self.step.shape[0]
        cdef double z, sd, at, log_ratio = 0
        cdef Window there, back
        memset(&self.step[0], 0, width * sizeof(double))
        for j in range(self.objective.size):
            sd = scale * self.columns[j, j]
            at = x[j] + self.step[j]
            there = window((self.lower[j] - at) / sd, (self.upper[j] - at) / sd, self.uniform)
            z = draw_within(there, chances[j], self.uniform)
            self.proposal[j] = at + z * sd
            # The way back is -z, and the earlier columns have undone their share when it reaches j.
            at = x[j] + z * sd
            back = window((self.lower[j] - at) / sd, (self.upper[j] - at) / sd, self.uniform)
            if not (there.mass > 0 and back.mass > 0 and self.lower[j] <= self.proposal[j] <= self.upper[j]):
                return -INFINITY
            log_ratio += log_density_within(back, z, self.uniform)
            log_ratio -= log_density_within(there, z, self.uniform)
            skip = j // PAD * PAD
            add_scaled(&self.step[skip], z * scale, &self.columns[j, skip], width - skip)
        return log_ratio

    def run(self, start, double scale, const double[:, ::1] chances):
        """One iteration for each row of n + 1 uniform numbers, with the factor times `scale`.

        Returns, after each: the state, its objective, its derived results, and whether it is new.
        """
        cdef Py_ssize_t i, k, n = self.objective.size, count = chances.shape[0]
        cdef double value, log_ratio
        if chances.shape[1] != n + 1:
            raise ValueError(f"Each iteration takes {n + 1} uniform numbers.")
        rows = np.empty((count + 1, n + 2 + self.derived.shape[0]))
        rows[0, :n] = start
        cdef double[:, ::1] row = rows
        with nogil:
            row[0, n] = self.objective.evaluate(&row[0, 0], NULL)
            for k in range(self.derived.shape[0]):
                row[0, n + 2 + k] = self.derived[k]
            for i in range(count):
                log_ratio = self.propose(&row[i, 0], &chances[i, 0], scale)
                value = INFINITY
                if log_ratio > -INFINITY:
                    value = self.objective.evaluate(&self.proposal[0], NULL)
                if isfinite(value) and chances[i, n] < exp(row[i, n] - value + log_ratio):
                    copy(&row[i + 1, 0], &self.proposal[0], n)
                    row[i + 1, n], row[i + 1, n + 1] = value, True
                    for k in range(self.derived.shape[0]):
                        row[i + 1, n + 2 + k] = self.derived[k]
                else:
                    copy(&row[i + 1, 0], &row[i, 0], row.shape[1])
                    row[i + 1, n + 1] = False
        return rows[1:, :n], rows[1:, n], rows[1:, n + 2:], rows[1:, n + 1] > 0
