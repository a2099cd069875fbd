# A row holds one vector of years for each length class.

cdef enum:
    MOST_TERMS = 16


@cython.final
cdef class RowSum:
    """Collects weighted rows, then adds them up in one pass."""

    cdef double weights[MOST_TERMS * LANES]
    cdef const double* rows[MOST_TERMS]
    cdef Py_ssize_t count, first, end
    cdef double* out

    cdef inline void begin(self, double* out, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
        self.out, self.first, self.end, self.count = out, first, end, 0

    cdef inline void add(self, vec weight, const double* row) noexcept nogil:
        if self.count == MOST_TERMS:
            self.finish()
            store(self.weights, splat(1))
            self.rows[0] = self.out
            self.count = 1
        store(self.weights + self.count * LANES, weight)
        self.rows[self.count] = row
        self.count += 1

    cdef void finish(self) noexcept nogil:
        cdef Py_ssize_t _, t, at = self.first * LANES, classes = self.end - self.first, count = self.count
        cdef vec weight, a, b, c, d
        cdef const double* row
        cdef double* out = self.out
        for _ in range(classes >> 2):
            a = b = c = d = splat(0)
            for t in range(count):
                weight, row = load(self.weights + t * LANES), self.rows[t] + at
                a += weight * load(row)
                b += weight * load(row + LANES)
                c += weight * load(row + 2 * LANES)
                d += weight * load(row + 3 * LANES)
            store(out + at, a)
            store(out + at + LANES, b)
            store(out + at + 2 * LANES, c)
            store(out + at + 3 * LANES, d)
            at += 4 * LANES
        for _ in range(classes & 3):
            a = splat(0)
            for t in range(count):
                a += load(self.weights + t * LANES) * load(self.rows[t] + at)
            store(out + at, a)
            at += LANES


cdef inline vec dot(const double* left, const double* right, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    """The sum over classes first..end - 1 of left * right."""
    cdef Py_ssize_t _, at = first * LANES
    cdef vec a = splat(0), b = a, c = a, d = a
    for _ in range((end - first) >> 2):
        a += load(left + at) * load(right + at)
        b += load(left + at + LANES) * load(right + at + LANES)
        c += load(left + at + 2 * LANES) * load(right + at + 2 * LANES)
        d += load(left + at + 3 * LANES) * load(right + at + 3 * LANES)
        at += 4 * LANES
    for _ in range((end - first) & 3):
        a += load(left + at) * load(right + at)
        at += LANES
    return (a + b) + (c + d)


cdef inline vec gentle_exp(vec x) noexcept nogil:
    """exp(x) with x held within +-200, since products of smaller numbers turn subnormal, which is slow."""
    return vexp(where_less(x, splat(-200), splat(-200), where_less(x, splat(200), x, splat(200))))
