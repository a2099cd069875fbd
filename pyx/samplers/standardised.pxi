# A density within a box, seen from coordinates in which it is close to a standard normal:
#   z = centre + factor w;  u[i] = spline_i(z[i]);  x[i] = u[i] squeezed between its bounds.
# inference/geometry.py holds the same maps for whole arrays.

cdef class Standardised(Objective):
    cdef Objective inner
    cdef const double[::1] lower, upper, centre
    cdef const double[:, :, ::1] pieces  # parameter, piece, power of the distance into the piece
    cdef double first_knot, spacing
    cdef bint dense
    cdef double[:, ::1] columns
    cdef double[::1] z, u, power, x, slope, bend, x_bar

    def __init__(self, Objective inner not None, lower, upper, centre, factor, pieces, first_knot, spacing):
        """The first and last of `pieces` are straight, and reach to infinity."""
        self.inner, self.size = inner, inner.size
        self.lower, self.upper, self.centre = inner._rows([lower, upper, centre])
        self.columns = padded_columns(inner._rows(factor).reshape(self.size, self.size))
        self.dense = np.tril(factor, -1).any()
        self.pieces = np.ascontiguousarray(pieces, dtype=float).reshape(self.size, -1, 4)
        self.first_knot, self.spacing = first_knot, spacing
        work = aligned_rows(7, padded(self.size))
        work[4] = 1  # so that the padding adds nothing to the log Jacobian
        self.z, self.u, self.power, self.x, self.slope, self.bend, self.x_bar = work

    cdef void rotate(self, const double* w) noexcept nogil:
        cdef Py_ssize_t j, skip, width = self.z.shape[0]
        copy(&self.z[0], &self.centre[0], self.size)
        for j in range(self.size):
            skip = j // PAD * PAD
            add_scaled(&self.z[skip], w[j], &self.columns[j, skip], width - skip if self.dense else PAD)

    cdef void rotate_back(self, double* w_bar) noexcept nogil:
        cdef Py_ssize_t j, skip, width = self.z.shape[0]
        for j in range(self.size):
            skip = j // PAD * PAD
            w_bar[j] = dot(&self.x_bar[skip], &self.columns[j, skip], width - skip if self.dense else PAD)

    cdef void reshape(self) noexcept nogil:
        """u, with slope = du/dz and bend = d ln(slope) / dz."""
        cdef Py_ssize_t i, piece, last = self.pieces.shape[1] - 1
        cdef double t, rate, per_z = 1 / self.spacing
        cdef const double* c
        for i in range(self.size):
            t = (self.z[i] - self.first_knot) * per_z + 1
            piece = last if t >= last else <Py_ssize_t>t if t > 0 else 0
            t -= piece
            c = &self.pieces[i, piece, 0]
            self.u[i] = c[0] + t * (c[1] + t * (c[2] + t * c[3]))
            rate = c[1] + t * (2 * c[2] + 3 * t * c[3])
            self.slope[i] = rate * per_z
            self.bend[i] = (2 * c[2] + 6 * t * c[3]) * per_z / rate

    cdef double squeeze(self) noexcept nogil:
        """x, with slope and bend carried on to it. Returns the log Jacobian of x in z."""
        cdef Py_ssize_t i
        cdef double low, high, share, gap
        cdef vec log_jacobian = splat(0)
        for i in range(self.size):
            self.power[i] = -fabs(self.u[i]) if self.upper[i] - self.lower[i] < INFINITY else self.u[i]
        for i in range(self.power.shape[0] // LANES):
            store(&self.power[i * LANES], vexp(load(&self.power[i * LANES])))
        for i in range(self.size):
            low, high = self.lower[i], self.upper[i]
            if high - low < INFINITY:
                share = self.power[i] / (1 + self.power[i])  # of the range, from the nearer bound
                gap = (high - low) * share
                self.x[i] = low + gap if self.u[i] < 0 else high - gap
                self.bend[i] += self.slope[i] * (1 - 2 * share if self.u[i] < 0 else 2 * share - 1)
                self.slope[i] *= gap * (1 - share)
            elif low > -INFINITY:
                self.x[i] = low + self.power[i]
                self.bend[i] += self.slope[i]
                self.slope[i] *= self.power[i]
            elif high < INFINITY:
                self.x[i] = high - 1 / self.power[i]
                self.bend[i] -= self.slope[i]
                self.slope[i] /= self.power[i]
            else:
                self.x[i] = self.u[i]
        for i in range(self.slope.shape[0] // LANES):
            log_jacobian = log_jacobian + vlog(load(&self.slope[i * LANES]))
        return lane_sum(log_jacobian)

    cdef double evaluate(self, const double* w, double* gradient) noexcept nogil:
        cdef Py_ssize_t i
        self.rotate(w)
        self.reshape()
        cdef double log_jacobian = self.squeeze()
        if gradient == NULL:
            return self.inner.evaluate(&self.x[0], NULL) - log_jacobian
        cdef double value = self.inner.evaluate(&self.x[0], &self.x_bar[0])
        for i in range(self.size):
            self.x_bar[i] = self.x_bar[i] * self.slope[i] - self.bend[i]
        self.rotate_back(gradient)
        return value - log_jacobian

    def boxed(self, points):
        """x for each row of w, to the last bit as the inner objective sees it."""
        cdef const double[:, ::1] w = self._rows(points)
        cdef Py_ssize_t i
        result = np.empty((w.shape[0], self.size))
        cdef double[:, ::1] x = result
        with nogil:
            for i in range(w.shape[0]):
                self.rotate(&w[i, 0])
                self.reshape()
                self.squeeze()
                copy(&x[i, 0], &self.x[0], self.size)
        return result
