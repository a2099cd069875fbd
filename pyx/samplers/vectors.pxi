# Vectors padded with zeros to a whole number of registers.

cdef enum:
    PAD = 8  # doubles in the widest register, and in a cache line


cdef inline Py_ssize_t padded(Py_ssize_t n) noexcept nogil:
    return (n + PAD - 1) // PAD * PAD


cdef object aligned_rows(Py_ssize_t rows, Py_ssize_t width):
    """Zeros whose rows each start on a cache line."""
    block = np.zeros(rows * width + PAD)
    skip = -block.ctypes.data % (8 * PAD) // 8
    return block[skip:skip + rows * width].reshape(rows, width)


cdef object padded_columns(factor):
    """A lower triangular matrix with each column stored as a padded row."""
    n = len(factor)
    columns = aligned_rows(n, padded(n))
    columns[:, :n] = np.tril(factor).T
    return columns


cdef inline double dot(const double* a, const double* b, Py_ssize_t width) noexcept nogil:
    cdef vec total = splat(0)
    cdef Py_ssize_t i
    for i in range(width // LANES):
        total = total + load(a + i * LANES) * load(b + i * LANES)
    return lane_sum(total)


cdef inline void add_scaled(double* out, double scale, const double* x, Py_ssize_t width) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(width // LANES):
        add_to(out + i * LANES, splat(scale) * load(x + i * LANES))


cdef inline void copy(double* out, const double* x, Py_ssize_t count) noexcept nogil:
    memcpy(out, x, count * sizeof(double))
