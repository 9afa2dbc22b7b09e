/* The inner loops of the dense passes. Each runs over one chore's n costs.

   A loop is written once and compiled twice on x86-64: for the baseline and for AVX2.
   cf_choose_vectors() picks at import; CHOREFAIR_VECTORS=0 keeps the baseline.
   Both give the same bits, because no loop reorders a floating-point sum. */
#ifndef CHOREFAIR_VECTOR_H
#define CHOREFAIR_VECTOR_H

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define CF_LANES 16
#define IN const double *__restrict
#define OUT double *__restrict

#if defined(__x86_64__) && defined(__GNUC__)
static int cf_avx2 = 0;

static inline void cf_choose_vectors(void) {
    const char *wanted = getenv("CHOREFAIR_VECTORS");
    cf_avx2 = __builtin_cpu_supports("avx2") && !(wanted && wanted[0] == '0');
}
#define LOOP(name, params, args)                                                     \
    static inline __attribute__((always_inline)) int name##_body params;             \
    __attribute__((target("avx2"))) static inline int name##_avx2 params {           \
        return name##_body args;                                                     \
    }                                                                                \
    static inline int name params { return cf_avx2 ? name##_avx2 args : name##_body args; } \
    static inline __attribute__((always_inline)) int name##_body params
#else
static inline void cf_choose_vectors(void) {}
#define LOOP(name, params, args) static inline int name params
#endif

/* Per agent: the least and greatest cost, the least positive cost's lowest set bit, and the
   sum of the bit patterns, which is affine in a rough logarithm. True if a cost is NaN. */
LOOP(cf_survey, (IN row, int n, OUT low, OUT high, OUT grain, int64_t *__restrict bits),
     (row, n, low, high, grain, bits)) {
    int64_t bad = 0;
    for (int i = 0; i < n; i++) {
        double x = row[i], cleared, lowest;
        uint64_t pattern, rest;
        memcpy(&pattern, &x, 8);
        rest = (pattern << 12) ? pattern & (pattern - 1) : 0;
        memcpy(&cleared, &rest, 8);
        lowest = x > 0 ? x - cleared : INFINITY;
        grain[i] = lowest < grain[i] ? lowest : grain[i];
        low[i] = x < low[i] ? x : low[i];
        high[i] = x > high[i] ? x : high[i];
        bits[i] += (int64_t)(pattern >> 32);
        bad |= x != x;
    }
    return bad != 0;
}

/* The least row * rate * noise among the agents of each residue modulo CF_LANES. */
LOOP(cf_lane_minima, (IN row, IN rate, IN noise, int n, OUT value, OUT least, OUT where),
     (row, rate, noise, n, value, least, where)) {
    double low[CF_LANES], at[CF_LANES];
    int base = 0;
    for (int k = 0; k < CF_LANES; k++) low[k] = INFINITY, at[k] = 0;
    for (; base + CF_LANES <= n; base += CF_LANES) {
        double start = base;
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC unroll 1 /* unrolled first, the loop would not be vectorised */
#endif
        for (int k = 0; k < CF_LANES; k++) {
            double x = row[base + k] * rate[base + k] * noise[base + k], old = low[k], was = at[k];
            value[base + k] = x;
            at[k] = x < old ? start : was;
            low[k] = x < old ? x : old;
        }
    }
    for (int k = 0; base + k < n; k++) {
        double x = value[base + k] = row[base + k] * rate[base + k] * noise[base + k];
        if (x < low[k]) low[k] = x, at[k] = base;
    }
    memcpy(least, low, sizeof low);
    memcpy(where, at, sizeof at);
    return 0;
}

/* Lower least[i] to row[i] * scale, and note the label wherever that happens. */
LOOP(cf_lower, (IN row, double scale, int n, OUT least, int *__restrict where, int label),
     (row, scale, n, least, where, label)) {
    for (int i = 0; i < n; i++) {
        double x = row[i] * scale, old = least[i];
        int was = where[i];
        where[i] = x < old ? label : was;
        least[i] = x < old ? x : old;
    }
    return 0;
}

/* True if some row * rate is at most the bound. Agents of the group `skip` count only when
   their cost is below `floor`. */
LOOP(cf_any_within,
     (IN row, IN rate, IN group, int n, double bound, double skip, double floor),
     (row, rate, group, n, bound, skip, floor)) {
    int64_t found = 0;
    for (int i = 0; i < n; i++)
        found |= (row[i] * rate[i] <= bound) & ((group[i] != skip) | (row[i] < floor));
    return found != 0;
}

LOOP(cf_add, (IN row, int n, OUT total), (row, n, total)) {
    for (int i = 0; i < n; i++) total[i] += row[i];
    return 0;
}

#undef IN
#undef OUT
#undef LOOP
#endif
