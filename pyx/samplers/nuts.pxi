# The No-U-Turn sampler (Hoffman and Gelman 2014) with multinomial draws from the trajectory
# (Betancourt 2017). The metric is the identity: the objective it is given holds the geometry.

cdef double DIVERGENT_ERROR = 1000


cdef struct Point:
    double* position
    double* gradient  # the three follow one another in memory
    double* momentum
    double value


cdef struct Tree:  # consecutive leapfrog steps, in the order they were taken
    double* first_momentum
    double* last_momentum
    double* momentum_sum
    double* chosen  # position, then gradient
    double chosen_value
    double chosen_energy
    double log_weight


cdef enum:
    MOST_DEPTH = 30
    TREE_ROWS = 5


cdef inline uint64_t scramble(uint64_t x) noexcept nogil:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    x = (x ^ (x >> 30)) * 0xbf58476d1ce4e5b9ULL
    x = (x ^ (x >> 27)) * 0x94d049bb133111ebULL
    return x ^ (x >> 31)


cdef class Nuts:
    cdef Objective objective
    cdef Py_ssize_t size, width
    cdef int max_depth, most_parts
    cdef double tolerance  # of the change in energy over one step
    cdef double[:, ::1] work
    cdef Point[2] ends  # backward, forward
    cdef Point ahead, behind  # a step being tried, and its way back
    cdef Tree whole
    cdef Tree[MOST_DEPTH + 1] spare  # one for each depth, then one for the newest doubling
    cdef uint64_t counter
    cdef double start_energy, acceptance_sum
    cdef long steps, leapfrogs
    cdef bint divergent

    def __init__(self, Objective objective not None, int max_depth, double tolerance, int most_parts):
        if not 1 <= max_depth <= MOST_DEPTH:
            raise ValueError(f"The tree depth must be from 1 to {MOST_DEPTH}, not {max_depth}.")
        cdef int i
        self.objective, self.max_depth = objective, max_depth
        self.size, self.width = objective.size, padded(objective.size)
        self.tolerance, self.most_parts = tolerance, most_parts
        self.work = aligned_rows(12 + TREE_ROWS * (max_depth + 2), self.width)
        self.ends[0], self.ends[1] = self.point_at(0), self.point_at(3)
        self.ahead, self.behind = self.point_at(6), self.point_at(9)
        self.whole = self.tree_at(12)
        for i in range(max_depth + 1):
            self.spare[i] = self.tree_at(12 + TREE_ROWS * (i + 1))

    cdef Point point_at(self, Py_ssize_t row) noexcept:
        return Point(&self.work[row, 0], &self.work[row + 1, 0], &self.work[row + 2, 0], 0)

    cdef Tree tree_at(self, Py_ssize_t row) noexcept:
        cdef double* at = &self.work[row, 0]
        return Tree(at, at + self.width, at + 2 * self.width, at + 3 * self.width, 0, 0, 0)

    cdef inline double uniform(self) noexcept nogil:
        self.counter += 0x9e3779b97f4a7c15ULL
        return ((scramble(self.counter) >> 12) + 0.5) / 4503599627370496.0

    cdef void draw_momentum(self, double* momentum) noexcept nogil:
        cdef Py_ssize_t i
        cdef double radius, angle
        for i in range(0, self.size, 2):  # Box and Muller
            radius = sqrt(-2 * log(self.uniform()))
            angle = 2 * M_PI * self.uniform()
            momentum[i] = radius * cos(angle)
            if i + 1 < self.size:
                momentum[i + 1] = radius * sin(angle)

    cdef void plant(self, Tree* tree, const Point* point, double energy) noexcept nogil:
        """Makes `tree` hold that one point."""
        copy(tree.first_momentum, point.momentum, self.width)
        copy(tree.last_momentum, point.momentum, self.width)
        copy(tree.momentum_sum, point.momentum, self.width)
        copy(tree.chosen, point.position, 2 * self.width)
        tree.chosen_value, tree.chosen_energy = point.value, energy
        tree.log_weight = self.start_energy - energy

    cdef inline double energy(self, const Point* point) noexcept nogil:
        return point.value + dot(point.momentum, point.momentum, self.width) / 2

    cdef inline void move(self, Point* to, const Point* source) noexcept nogil:
        copy(to.position, source.position, 3 * self.width)
        to.value = source.value

    cdef double leapfrog(self, Point* point, const Point* source, double step, int parts) noexcept nogil:
        """Puts `point` one step on from `source`, taken in so many parts. Returns its energy, or infinity."""
        cdef double energy = 0
        self.move(point, source)
        step /= parts
        for _ in range(parts):
            add_scaled(point.momentum, -step / 2, point.gradient, self.width)
            add_scaled(point.position, step, point.momentum, self.width)
            point.value = self.objective.evaluate(point.position, point.gradient)
            add_scaled(point.momentum, -step / 2, point.gradient, self.width)
            self.leapfrogs += 1
            energy = self.energy(point)
            if not isfinite(energy) or energy - self.start_energy > DIVERGENT_ERROR:
                return INFINITY
        return energy

    cdef bint extend(self, Tree* tree, Point* point, double step) noexcept nogil:
        """One step, in the fewest parts that keep its energy error small (Bou-Rabee et al. 2025).

        The step stands only if the way back would be cut the same, which keeps the chain reversible.
        """
        cdef int parts = 1
        cdef double before = self.energy(point), after = self.leapfrog(&self.ahead, point, step, 1)
        self.steps += 1
        self.acceptance_sum += exp(min(0.0, self.start_energy - after))
        while fabs(after - before) > self.tolerance and parts < self.most_parts:
            parts *= 2
            after = self.leapfrog(&self.ahead, point, step, parts)
        if after == INFINITY:
            self.divergent = True
            return False
        while parts > 1:
            parts //= 2
            if fabs(self.leapfrog(&self.behind, &self.ahead, -step, parts) - after) <= self.tolerance:
                return False
        self.move(point, &self.ahead)
        self.plant(tree, point, after)
        return True

    cdef bint join(self, Tree* old, const Tree* new, bint favour_new) noexcept nogil:
        """Adds `new` to the end of `old`. False if the two together make a U-turn."""
        cdef Py_ssize_t width = self.width
        cdef double gap = new.log_weight - old.log_weight
        cdef double total = max(old.log_weight, new.log_weight) + log1p(exp(-fabs(gap)))
        if self.uniform() < exp(gap if favour_new else new.log_weight - total):
            copy(old.chosen, new.chosen, 2 * width)
            old.chosen_value, old.chosen_energy = new.chosen_value, new.chosen_energy
        old.log_weight = total
        # Each part with the other's nearest step: a full circle would pass the test of the whole.
        cdef bint onward = (
            self.runs_on(old.momentum_sum, new.first_momentum, old.first_momentum, new.first_momentum)
            and self.runs_on(new.momentum_sum, old.last_momentum, old.last_momentum, new.last_momentum)
            and self.runs_on(old.momentum_sum, new.momentum_sum, old.first_momentum, new.last_momentum)
        )
        add_scaled(old.momentum_sum, 1, new.momentum_sum, width)
        copy(old.last_momentum, new.last_momentum, width)
        return onward

    cdef inline bint runs_on(
        self, const double* part, const double* rest, const double* first, const double* last
    ) noexcept nogil:
        return (
            dot(part, first, self.width) + dot(rest, first, self.width) > 0
            and dot(part, last, self.width) + dot(rest, last, self.width) > 0
        )

    cdef bint grow(self, Tree* tree, Point* point, double step, int depth) noexcept nogil:
        """Fills `tree` with 2^depth steps on from `point`. False after a U-turn or a divergence."""
        if depth == 0:
            return self.extend(tree, point, step)
        return (
            self.grow(tree, point, step, depth - 1)
            and self.grow(&self.spare[depth - 1], point, step, depth - 1)
            and self.join(tree, &self.spare[depth - 1], False)
        )

    cdef int transition(self, double step) noexcept nogil:
        """Moves `whole.chosen` to the next draw, and returns the depth of the tree."""
        cdef Tree* new = &self.spare[self.max_depth]
        cdef int side, depth = 0, facing = 1
        self.draw_momentum(self.ends[0].momentum)
        copy(self.ends[0].position, self.whole.chosen, 2 * self.width)
        self.ends[0].value = self.whole.chosen_value
        self.move(&self.ends[1], &self.ends[0])
        self.start_energy = self.energy(&self.ends[0])
        self.plant(&self.whole, &self.ends[0], self.start_energy)
        self.acceptance_sum, self.steps, self.leapfrogs, self.divergent = 0, 0, 0, False
        while depth < self.max_depth:
            side = self.uniform() < 0.5
            if side != facing:
                self.whole.first_momentum, self.whole.last_momentum = (
                    self.whole.last_momentum, self.whole.first_momentum
                )
                facing = side
            if not self.grow(new, &self.ends[side], step if side else -step, depth):
                break
            depth += 1
            if not self.join(&self.whole, new, True):
                break
        return depth

    cdef void jump(self, const double[:, ::1] jumps) noexcept nogil:
        """A Metropolis step by one of these rows, forwards or back, which can cross between two modes."""
        cdef Py_ssize_t i, choice = <Py_ssize_t>(2 * jumps.shape[0] * self.uniform())
        cdef double* there = self.ahead.position
        for i in range(self.size):
            there[i] = self.whole.chosen[i] + (2 * (choice % 2) - 1) * jumps[choice // 2, i]
        cdef double rise = self.objective.evaluate(there, NULL) - self.whole.chosen_value
        if isfinite(rise) and self.uniform() < exp(-rise):
            copy(self.whole.chosen, there, self.size)
            self.whole.chosen_value = self.objective.evaluate(there, self.whole.chosen + self.width)
            self.whole.chosen_energy += rise

    def run(self, start, uint64_t key, uint64_t iteration, double step, double target, gains, jumps=()):
        """One draw for each of `gains`, by which the log step then follows the acceptance to its target.

        The random numbers depend on `key` and the iteration alone, so a chain may be cut up anywhere.
        Returns the positions, their gradients, and rows of: acceptance, next step, depth, leapfrog
        steps, divergent, energy, log density.
        """
        cdef const double[::1] gain = np.ascontiguousarray(gains, dtype=float)
        cdef Py_ssize_t i, n = self.size, count = gain.shape[0]
        cdef const double[:, ::1] first = self.objective._rows([start])
        cdef const double[:, ::1] offsets = self.objective._rows(np.reshape(jumps, (len(jumps), n)))
        results = np.empty((count, n)), np.empty((count, n)), np.empty((count, 7))
        cdef double[:, ::1] positions = results[0], gradients = results[1], statistics = results[2]
        cdef double* here = self.whole.chosen
        with nogil:
            copy(here, &first[0, 0], n)
            self.whole.chosen_value = self.objective.evaluate(here, here + self.width)
            for i in range(count):
                self.counter = scramble(key + scramble(iteration + i))
                statistics[i, 2] = self.transition(step)
                if offsets.shape[0]:
                    self.jump(offsets)
                statistics[i, 0] = self.acceptance_sum / self.steps
                step *= exp(gain[i] * (statistics[i, 0] - target))
                statistics[i, 1] = step
                statistics[i, 3] = self.leapfrogs
                statistics[i, 4] = self.divergent
                statistics[i, 5] = self.whole.chosen_energy
                statistics[i, 6] = -self.whole.chosen_value
                copy(&positions[i, 0], here, n)
                copy(&gradients[i, 0], here + self.width, n)
        return results
