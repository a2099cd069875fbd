# Selects numbers at length and sums them into the groups of a composition, and into its total.

cdef void group_rows(
    Composition fit, vec* grouped, const vec* rows, Py_ssize_t step, const vec* selectivity
) noexcept nogil:
    """A row for each group and then one for the total. In both arrays, rows lie `step` vectors apart."""
    cdef Py_ssize_t g, l
    cdef vec total
    for g in range(fit.groups):
        l = fit.group_first[g]
        total = rows[l * step] * selectivity[l]
        while rarely(l + 1 < fit.group_end[g]):
            l += 1
            total += rows[l * step] * selectivity[l]
        grouped[g * step] = total
    grouped[fit.groups * step] = dot(rows, step, selectivity, fit.first_total, fit.end_total)


cdef inline void group_rows_adjoint(
    Composition fit, const vec* grouped_bar, vec total_bar, vec scale, const vec* rows, vec* rows_bar, bint keep,
    Py_ssize_t step, const vec* selectivity, vec* selectivity_bar,
) noexcept nogil:
    """`rows_bar` may be `rows` itself. A class in no group reads the row of zeros that follows the total."""
    cdef Py_ssize_t l
    cdef const Py_ssize_t* group_of = &fit.group_of[0]
    cdef const double* in_total = &fit.in_total[0]
    cdef vec bar
    for l in range(fit.first, fit.end):
        bar = scale * (grouped_bar[group_of[l] * step] + in_total[l] * total_bar)
        selectivity_bar[l] += bar * rows[l * step]
        rows_bar[l * step] = rows_bar[l * step] + bar * selectivity[l] if keep else bar * selectivity[l]
