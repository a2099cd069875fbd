/* `vec`: as many doubles as one register of this build holds, with the usual arithmetic operators.
   A compiler without GNU vector types gets one lane. */
#ifndef SARDINE_SIMD_H
#define SARDINE_SIMD_H

#include <math.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#if !defined(__GNUC__)
#define LANES 1
#elif defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX2__)
#define LANES 4
#else
#define LANES 2
#endif

#if LANES == 1

typedef double vec;
#define VEC_INLINE static inline
VEC_INLINE vec load(const double *p) { return *p; }
VEC_INLINE void store(double *p, vec x) { *p = x; }
VEC_INLINE vec splat(double x) { return x; }
VEC_INLINE double lane_sum(vec x) { return x; }
VEC_INLINE int any_above(vec x, double limit) { return !(x <= limit); }
VEC_INLINE vec where_less(vec a, vec b, vec yes, vec no) { return a < b ? yes : no; }
VEC_INLINE vec vsqrt(vec x) { return sqrt(x); }
VEC_INLINE vec vexp_within(vec x, double limit) { return exp(x < -limit ? -limit : x > limit ? limit : x); }
VEC_INLINE vec vlog(vec x) { return log(x); }

#else

#if defined(__x86_64__)
#include <immintrin.h>
#endif

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef double loose_vec __attribute__((vector_size(8 * LANES), aligned(8)));
typedef uint64_t bits __attribute__((vector_size(8 * LANES)));
#define VEC_INLINE static inline __attribute__((always_inline))

VEC_INLINE vec load(const double *p) { return *(const loose_vec *)p; }
VEC_INLINE void store(double *p, vec x) { *(loose_vec *)p = x; }
VEC_INLINE vec splat(double x) { return x - (vec){0}; }

VEC_INLINE double lane_sum(vec x) {
#if LANES == 8
    return _mm512_reduce_add_pd(x);
#elif LANES == 4
    return (x[0] + x[2]) + (x[1] + x[3]);
#else
    return x[0] + x[1];
#endif
}

/* True also for NaN, so that a broken value takes the careful path. */
VEC_INLINE int any_above(vec x, double limit) {
#if LANES == 8
    return _mm512_cmp_pd_mask(x, splat(limit), _CMP_NLE_UQ) != 0;
#elif LANES == 4
    return _mm256_movemask_pd(_mm256_cmp_pd(x, splat(limit), _CMP_NLE_UQ)) != 0;
#else
    return !(x[0] <= limit) || !(x[1] <= limit);
#endif
}

VEC_INLINE vec where_less(vec a, vec b, vec yes, vec no) {
#if LANES == 8
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(a, b, _CMP_LT_OQ), no, yes);
#elif LANES == 4
    return _mm256_blendv_pd(no, yes, _mm256_cmp_pd(a, b, _CMP_LT_OQ));
#else
    bits less = (bits)(a < b);
    return (vec)((less & (bits)yes) | (~less & (bits)no));
#endif
}

VEC_INLINE vec vsqrt(vec x) {
#if LANES == 8
    return _mm512_sqrt_pd(x);
#elif LANES == 4
    return _mm256_sqrt_pd(x);
#else
    return (vec){sqrt(x[0]), sqrt(x[1])};
#endif
}

#define LN2_HIGH 0.693147180369123816490
#define LN2_LOW 1.90821492927058770002e-10
#define ROUNDER 6755399441055744.0 /* 1.5 * 2^52: adding it leaves the nearest integer in the low bits */

/* exp of x held within +-limit (700 at most), as 2^k times the Taylor series of the remainder. */
VEC_INLINE vec vexp_within(vec x, double limit) {
#if LANES == 8
    x = _mm512_min_pd(splat(limit), _mm512_max_pd(splat(-limit), x));
#elif LANES == 4
    x = _mm256_min_pd(splat(limit), _mm256_max_pd(splat(-limit), x));
#else
    x = where_less(x, splat(-limit), splat(-limit), where_less(splat(limit), x, splat(limit), x));
#endif
    vec shifted = x * 1.4426950408889634 + ROUNDER, k = shifted - ROUNDER;
    vec r = x - k * LN2_HIGH - k * LN2_LOW, r2 = r * r, r4 = r2 * r2;
    vec low = (1. / 2 + r * (1. / 6)) + r2 * (1. / 24 + r * (1. / 120));
    vec middle = (1. / 720 + r * (1. / 5040)) + r2 * (1. / 40320 + r * (1. / 362880));
    vec high = (1. / 3628800 + r * (1. / 39916800)) + r2 * (1. / 479001600);
    vec series = 1 + (r + r2 * (low + r4 * (middle + r4 * high)));
    return series * (vec)(((bits)shifted + 1023) << 52);
}

/* log of a positive normal x = 2^k m, with m near 1, as k ln 2 + 2 atanh((m - 1) / (m + 1)); else NaN. */
VEC_INLINE vec vlog(vec x) {
    const uint64_t root_half = 0x3fe6a09e667f3bcdULL, one = 0x3ff0000000000000ULL;
    bits moved = (bits)x + (one - root_half);
    vec k = (vec)((moved >> 52) | 0x4330000000000000ULL) - (4503599627370496.0 + 1023);
    vec m = (vec)((moved & 0x000fffffffffffffULL) + root_half);
    vec s = (m - 1) / (m + 1), t = s * s, t2 = t * t, t4 = t2 * t2;
    vec low = (2. / 3 + t * (2. / 5)) + t2 * (2. / 7 + t * (2. / 9));
    vec high = (2. / 11 + t * (2. / 13)) + t2 * (2. / 15 + t * (2. / 17));
    vec series = s * t * (low + t4 * (high + t4 * (2. / 19))) + k * LN2_LOW + 2 * s;
    return where_less(splat(0), x, k * LN2_HIGH + series + (x - x), splat(NAN));
}

#endif

VEC_INLINE vec vexp(vec x) { return vexp_within(x, 700); }
VEC_INLINE vec vabs(vec x) { return where_less(x, splat(0), -x, x); }
VEC_INLINE void add_to(double *p, vec x) { store(p, load(p) + x); }

/* 1 / x and 1 / sqrt(x) for normal x. AVX-512 divides slowly, so it refines a 14-bit estimate. */
VEC_INLINE vec vinverse(vec x) {
#if LANES == 8
    vec y = _mm512_rcp14_pd(x), e = 1 - x * y;
    y += y * e;
    return y + y * (e * e);
#else
    return 1 / x;
#endif
}

VEC_INLINE vec vinverse_sqrt(vec x) {
#if LANES == 8
    vec y = _mm512_rsqrt14_pd(x), e = 1 - x * y * y;
    return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
#else
    return 1 / vsqrt(x);
#endif
}

#endif
