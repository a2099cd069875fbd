/* The inner loops over length classes. Each keeps several sums in registers, to hide the adder's latency. */
#include "../simd.h"

#define WIDEST_RUN 8

VEC_INLINE void product_run(const int run, double *out, ptrdiff_t out_step, vec factor, int keep,
                            const double *vectors, ptrdiff_t vector_step, ptrdiff_t terms,
                            const double *scalars, ptrdiff_t term_step, ptrdiff_t item_step) {
    vec sums[WIDEST_RUN];
    for (int i = 0; i < run; i++) sums[i] = splat(0);
    for (ptrdiff_t t = 0; t < terms; t++) {
        vec vector = load(vectors + t * vector_step);
        for (int i = 0; i < run; i++) sums[i] += vector * scalars[t * term_step + i * item_step];
    }
    for (int i = 0; i < run; i++)
        store(out + i * out_step, keep ? load(out + i * out_step) + factor * sums[i] : factor * sums[i]);
}

/* out[i] = (out[i] if keep) + factor sum_t vectors[t] scalars[t, i], for i < items. Steps count doubles. */
VEC_INLINE void matrix_product(double *out, ptrdiff_t out_step, ptrdiff_t items, vec factor, int keep,
                               const double *vectors, ptrdiff_t vector_step, ptrdiff_t terms,
                               const double *scalars, ptrdiff_t term_step, ptrdiff_t item_step) {
#define RUNS(run)                                                                                   \
    for (; items >= run; items -= run, out += run * out_step, scalars += run * item_step)           \
        product_run(run, out, out_step, factor, keep, vectors, vector_step, terms, scalars, term_step, item_step);
    RUNS(WIDEST_RUN) RUNS(4) RUNS(1)
#undef RUNS
}

VEC_INLINE void sum_run(const int run, double *out, ptrdiff_t at, const double *weights,
                        const double *const *rows, ptrdiff_t terms) {
    vec sums[WIDEST_RUN];
    for (int i = 0; i < run; i++) sums[i] = splat(0);
    for (ptrdiff_t t = 0; t < terms; t++) {
        vec weight = load(weights + t * LANES);
        for (int i = 0; i < run; i++) sums[i] += weight * load(rows[t] + (at + i) * LANES);
    }
    for (int i = 0; i < run; i++) store(out + (at + i) * LANES, sums[i]);
}

/* out[l] = sum_t weights[t] rows[t][l], for first <= l < end. `out` may be one of the rows. */
static void sum_rows(double *out, ptrdiff_t first, ptrdiff_t end, const double *weights,
                     const double *const *rows, ptrdiff_t terms) {
    for (; end - first >= WIDEST_RUN; first += WIDEST_RUN) sum_run(WIDEST_RUN, out, first, weights, rows, terms);
    for (; end - first >= 4; first += 4) sum_run(4, out, first, weights, rows, terms);
    for (; first < end; first++) sum_run(1, out, first, weights, rows, terms);
}

/* sum_l left[l] right[l], for first <= l < end. The vectors of `left` lie `step` doubles apart. */
VEC_INLINE vec strided_dot(const double *left, ptrdiff_t step, const double *right, ptrdiff_t first, ptrdiff_t end) {
    vec sums[4] = {splat(0), splat(0), splat(0), splat(0)};
    for (left += first * step, right += first * LANES; end - first >= 4; first += 4)
        for (int i = 0; i < 4; i++, left += step, right += LANES) sums[i] += load(left) * load(right);
    for (; first < end; first++, left += step, right += LANES) sums[0] += load(left) * load(right);
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/* Transposes a square of LANES vectors. */
VEC_INLINE void transpose(double *out, ptrdiff_t out_step, const double *in, ptrdiff_t in_step) {
#if LANES == 8
    vec pairs[8], fours[8];
    for (int i = 0; i < 8; i += 2) {
        pairs[i] = _mm512_unpacklo_pd(load(in + i * in_step), load(in + (i + 1) * in_step));
        pairs[i + 1] = _mm512_unpackhi_pd(load(in + i * in_step), load(in + (i + 1) * in_step));
    }
    for (int half = 0; half < 8; half += 4)
        for (int i = half; i < half + 2; i++) {
            fours[i] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0x88);
            fours[i + 2] = _mm512_shuffle_f64x2(pairs[i], pairs[i + 2], 0xdd);
        }
    for (int i = 0; i < 4; i++) {
        store(out + i * out_step, _mm512_shuffle_f64x2(fours[i], fours[i + 4], 0x88));
        store(out + (i + 4) * out_step, _mm512_shuffle_f64x2(fours[i], fours[i + 4], 0xdd));
    }
#elif LANES == 4
    vec pairs[4];
    for (int i = 0; i < 4; i += 2) {
        pairs[i] = _mm256_unpacklo_pd(load(in + i * in_step), load(in + (i + 1) * in_step));
        pairs[i + 1] = _mm256_unpackhi_pd(load(in + i * in_step), load(in + (i + 1) * in_step));
    }
    for (int i = 0; i < 2; i++) {
        store(out + i * out_step, _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x20));
        store(out + (i + 2) * out_step, _mm256_permute2f128_pd(pairs[i], pairs[i + 2], 0x31));
    }
#else
    for (int i = 0; i < LANES; i++)
        for (int k = 0; k < LANES; k++) out[i * out_step + k] = in[k * in_step + i];
#endif
}
