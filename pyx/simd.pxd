cdef extern from "simd.h" nogil:
    # Declared as a double so that Cython passes +, -, * and / through to the C compiler.
    ctypedef double vec
    enum: LANES
    vec load(const double* p)
    void store(double* p, vec x)
    void add_to(double* p, vec x)
    vec splat(double x)
    double lane_sum(vec x)
    bint any_above(vec x, double limit)
    vec where_less(vec a, vec b, vec yes, vec no)
    vec vabs(vec x)
    vec vsqrt(vec x)
    vec vexp(vec x)
    vec vexp_within(vec x, double limit)
    vec vlog(vec x)
    vec vinverse(vec x)
    vec vinverse_sqrt(vec x)
