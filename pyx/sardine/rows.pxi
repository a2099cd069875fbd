# A row holds one vector for each length class.

cdef extern from "sardine/rows.h" nogil:
    void matrix_product(
        double* out, Py_ssize_t out_step, Py_ssize_t items, vec factor, bint keep,
        const double* vectors, Py_ssize_t vector_step, Py_ssize_t terms,
        const double* scalars, Py_ssize_t term_step, Py_ssize_t item_step,
    )
    void sum_rows(
        double* out, Py_ssize_t first, Py_ssize_t end, const double* weights, const double** rows,
        Py_ssize_t terms,
    )
    vec strided_dot(const double* left, Py_ssize_t step, const double* right, Py_ssize_t first, Py_ssize_t end)
    void transpose(double* out, Py_ssize_t out_step, const double* source, Py_ssize_t source_step)

cdef enum:
    MOST_TERMS = 8


cdef struct RowSum:  # collects weighted rows, to add them up in one pass
    double weights[MOST_TERMS * LANES]
    const double* rows[MOST_TERMS]
    Py_ssize_t count, first, end
    double* out


cdef inline void begin_sum(RowSum* total, double* out, Py_ssize_t first, Py_ssize_t end, bint keep) noexcept nogil:
    total.out, total.first, total.end, total.count = out, first, end, keep
    store(total.weights, splat(1))
    total.rows[0] = out


cdef inline void add_row(RowSum* total, vec weight, const double* row) noexcept nogil:
    if total.count == MOST_TERMS:
        finish_sum(total)
        begin_sum(total, total.out, total.first, total.end, True)
    store(total.weights + total.count * LANES, weight)
    total.rows[total.count] = row
    total.count += 1


cdef inline void finish_sum(RowSum* total) noexcept nogil:
    sum_rows(total.out, total.first, total.end, total.weights, total.rows, total.count)


cdef inline vec dot(const double* left, const double* right, Py_ssize_t first, Py_ssize_t end) noexcept nogil:
    return strided_dot(left, LANES, right, first, end)


cdef inline vec gentle_exp(vec x) noexcept nogil:
    """exp(x) with x held within +-200, since products of smaller numbers turn subnormal, which is slow."""
    return vexp_within(x, 200)
