"""Quasi-Newton minimisation in ADMB's sine coordinates, free of the GIL."""

import numpy as np

from libc.math cimport INFINITY, M_PI, cos, fabs, isfinite, log, sin, sqrt

from sardine_c.compiled.objective cimport Objective

cdef enum:
    MOST_TRIALS = 30  # in one line search


cdef class SineObjective(Objective):
    """An objective plus ADMB's bound penalty, over the sine coordinates of inference/transforms.py."""

    cdef Objective inner
    cdef const double[::1] lower, upper
    cdef double[::1] natural, scale, penalty_slope
    cdef double weight

    def __init__(self, Objective inner not None, lower, upper, double weight):
        if not len(lower) == len(upper) == inner.size:
            raise ValueError("Each parameter needs a lower and an upper bound.")
        self.inner, self.size, self.weight = inner, inner.size, weight
        self.lower, self.upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
        self.natural, self.scale, self.penalty_slope = np.zeros((3, inner.size))

    cdef double evaluate(self, const double* x, double* gradient) noexcept nogil:
        cdef Py_ssize_t i
        cdef double width, s, c, value = 0
        for i in range(self.size):
            width = self.upper[i] - self.lower[i]
            if not isfinite(width):
                self.natural[i], self.scale[i] = x[i], 1
                continue
            s, c = sin(0.25 * M_PI * (x[i] + 1)), cos(0.25 * M_PI * (x[i] + 1))
            self.natural[i] = self.lower[i] + width * s * s if s * s < 0.5 else self.upper[i] - width * c * c
            self.scale[i] = 0.5 * M_PI * width * s * c
            value -= self.weight / width * log(4 * s * s * c * c)
            self.penalty_slope[i] = 0.5 * M_PI * self.weight / width * (s / c - c / s)
        value += self.inner.evaluate(&self.natural[0], gradient)
        if gradient != NULL:
            for i in range(self.size):
                gradient[i] = gradient[i] * self.scale[i] + self.penalty_slope[i]
        return value


cdef class Minimiser:
    """BFGS on the inverse Hessian. Given the true inverse, its first step is a Newton step."""

    cdef Objective objective
    cdef Py_ssize_t n
    cdef double[:, ::1] inverse
    cdef double[::1] x, gradient, direction, trial, trial_gradient, change, bent
    cdef double trial_value, longest_step
    cdef readonly double value
    cdef readonly Py_ssize_t evaluations

    def __init__(self, Objective objective not None, x, inverse, double longest_step):
        self.objective, self.n, self.longest_step = objective, objective.size, longest_step
        if np.shape(x) != (self.n,) or np.shape(inverse) != (self.n, self.n):
            raise ValueError("The start and the inverse Hessian must match the objective's size.")
        self.x, self.inverse = np.array(x, dtype=float), np.array(inverse, dtype=float, order="C")
        self.gradient, self.direction, self.trial, self.trial_gradient = np.zeros((4, self.n))
        self.change, self.bent = np.zeros((2, self.n))
        self.value = objective.evaluate(&self.x[0], &self.gradient[0])
        self.evaluations = 1
        self.times_inverse(&self.gradient[0], &self.direction[0], -1)

    @property
    def state(self):
        """The point, its gradient and the inverse Hessian."""
        return np.array(self.x), np.array(self.gradient), np.array(self.inverse)

    def run(self, double tolerance, Py_ssize_t most_evaluations, Py_ssize_t most_steps):
        """Steps until the largest gradient is within tolerance, a limit is met or the line search fails.

        Returns a row for each step: the value, the largest gradient and its position.
        """
        trace = np.empty((most_steps, 3))
        cdef double[:, ::1] rows = trace
        cdef Py_ssize_t steps = 0, worst
        with nogil:
            worst = self.largest(&self.gradient[0])
            while steps < most_steps and fabs(self.gradient[worst]) > tolerance:
                if not self.search_line(most_evaluations):
                    break
                self.accept()
                worst = self.largest(&self.gradient[0])
                rows[steps, 0], rows[steps, 1], rows[steps, 2] = self.value, fabs(self.gradient[worst]), worst
                steps += 1
        return trace[:steps]

    cdef Py_ssize_t largest(self, const double* vector) noexcept nogil:
        cdef Py_ssize_t i, worst = 0
        for i in range(self.n):
            if fabs(vector[i]) > fabs(vector[worst]):
                worst = i
        return worst

    cdef double dot(self, const double* left, const double* right) noexcept nogil:
        cdef Py_ssize_t i
        cdef double total = 0
        for i in range(self.n):
            total += left[i] * right[i]
        return total

    cdef void times_inverse(self, const double* vector, double* out, double sign) noexcept nogil:
        cdef Py_ssize_t i, k, n = self.n
        cdef double weight
        cdef const double* row
        for k in range(n):
            out[k] = 0
        for i in range(n):
            weight, row = sign * vector[i], &self.inverse[i, 0]
            for k in range(n):
                out[k] += weight * row[k]

    cdef bint search_line(self, Py_ssize_t most_evaluations) noexcept nogil:
        """Leaves in `trial` a point that meets the Wolfe conditions, or failing that any clearly lower one."""
        cdef Py_ssize_t i, trials
        cdef double first_slope = self.dot(&self.gradient[0], &self.direction[0]), slope
        cdef double longest = self.longest_step / fabs(self.direction[self.largest(&self.direction[0])])
        cdef double step = min(1.0, longest), noise = 1e-12 * (1000 + fabs(self.value))
        cdef double low = 0, low_value = self.value, low_slope = first_slope
        cdef double high = INFINITY, high_value = 0, high_slope = 0
        cdef bint lower
        if not first_slope < 0:
            return False
        for trials in range(min(MOST_TRIALS, most_evaluations - self.evaluations)):
            for i in range(self.n):
                self.trial[i] = self.x[i] + step * self.direction[i]
            self.trial_value = self.objective.evaluate(&self.trial[0], &self.trial_gradient[0])
            self.evaluations += 1
            slope = self.dot(&self.trial_gradient[0], &self.direction[0])
            lower = self.trial_value <= self.value + 1e-4 * step * first_slope
            # Close to the mode the values differ by less than their rounding, and only slopes can tell.
            if fabs(self.trial_value - self.value) < noise:
                lower = slope < -0.8 * first_slope
            if not (lower and isfinite(slope)):
                high, high_value, high_slope = step, self.trial_value, slope
            elif slope >= 0.9 * first_slope or step >= longest or trials >= MOST_TRIALS // 2:
                return True
            else:
                low, low_value, low_slope = step, self.trial_value, slope
            if isfinite(high):
                step = low + (high - low) * cubic_minimum(
                    high_value - low_value, low_slope * (high - low), high_slope * (high - low)
                )
            else:
                step = min(4 * step, longest)
        return False

    cdef void accept(self) noexcept nogil:
        """Moves to `trial`, updates the inverse Hessian and finds the next direction."""
        cdef Py_ssize_t i, k, n = self.n
        cdef double curvature, by_step, by_bent, stretch
        cdef double* row
        cdef double* step = &self.trial[0]
        cdef double* bent = &self.bent[0]
        self.value = self.trial_value
        self.times_inverse(&self.trial_gradient[0], bent, 1)
        for i in range(n):
            self.x[i], step[i] = step[i], step[i] - self.x[i]
            self.change[i] = self.trial_gradient[i] - self.gradient[i]
            self.gradient[i] = self.trial_gradient[i]
            self.direction[i], bent[i] = -bent[i], bent[i] + self.direction[i]  # bent = inverse . change
        curvature = self.dot(step, &self.change[0])
        if not curvature > 1e-10 * sqrt(self.dot(step, step) * self.dot(&self.change[0], &self.change[0])):
            return
        stretch = 1 + self.dot(bent, &self.change[0]) / curvature
        for i in range(n):
            by_step, by_bent, row = (stretch * step[i] - bent[i]) / curvature, step[i] / curvature, &self.inverse[i, 0]
            for k in range(n):
                row[k] += by_step * step[k] - by_bent * bent[k]
        by_bent = self.dot(step, &self.gradient[0]) / curvature
        by_step = stretch * by_bent - self.dot(bent, &self.gradient[0]) / curvature
        for i in range(n):
            self.direction[i] -= by_step * step[i] - by_bent * bent[i]


cdef double cubic_minimum(double rise, double first_slope, double last_slope) noexcept nogil:
    """Where on [0, 1] the cubic with this rise and these end slopes is lowest, kept clear of the ends."""
    cdef double mixed = first_slope + last_slope - 3 * rise
    cdef double root = sqrt(mixed * mixed - first_slope * last_slope)
    cdef double place = 1 - (last_slope + root - mixed) / (last_slope - first_slope + 2 * root)
    return min(max(place, 0.02), 0.7) if isfinite(place) else 0.2
