/* The operations that generated code calls. */
#ifndef PC_NUMERICS_H
#define PC_NUMERICS_H

#include <math.h>

#include "model.h"

#if defined(__GNUC__)
#define PC_FUNCTION static __attribute__((unused))
#define PC_PIECE static __attribute__((noinline))
#else
#define PC_FUNCTION static
#define PC_PIECE static
#endif

typedef long long pc_integer;
typedef struct {
    const double *items;
    pc_integer size;
} pc_vector;

static inline pc_vector pc_vector_of(const double *items, pc_integer size) {
    const pc_vector vector = {items, size};
    return vector;
}

/* An index outside the vector gives NaN, which the runtime reports. */
static inline double pc_element(pc_vector vector, pc_integer k) {
    return (unsigned long long)(k - 1) < (unsigned long long)vector.size ? vector.items[k - 1] : NAN;
}

static inline pc_integer pc_whole(double x) { return fabs(x) < 1e18 ? (pc_integer)x : 0; }
static inline pc_integer pc_whole_min(pc_integer a, pc_integer b) { return a < b ? a : b; }
static inline pc_integer pc_whole_max(pc_integer a, pc_integer b) { return a > b ? a : b; }
static inline pc_integer pc_whole_div(pc_integer a, pc_integer b) { return b ? a / b : 0; }

/* Unlike fmin and fmax, these pass a NaN on. */
static inline double pc_min(double a, double b) { return a <= b || a != a ? a : b; }
static inline double pc_max(double a, double b) { return a >= b || a != a ? a : b; }
static inline double pc_sign(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }
static inline double pc_div(double a, double b) { return trunc(a / b); }

static inline double pc_exp(double x) { return exp(x); }

/* Most of an open-circuit voltage's cost is tanh. Away from 0, one exp gives it to a few ulp. */
static inline double pc_tanh(double x) {
    const double size = fabs(x);
    if (size > 19.1) return copysign(1, x);
    if (size < 0.125) return tanh(x);
    return copysign(1 - 2 / (pc_exp(2 * size) + 1), x);
}

/* Solves a x = b in place with row pivoting. A singular matrix gives values that are not finite. */
static inline void pc_solve(int n, double a[][PC_MOST_ROOTS + 1], double *x) {
    for (int k = 0; k < n; k++) {
        int pivot = k;
        for (int i = k + 1; i < n; i++)
            if (fabs(a[i][k]) > fabs(a[pivot][k])) pivot = i;
        for (int j = k; j <= n; j++) {
            const double swap = a[k][j];
            a[k][j] = a[pivot][j];
            a[pivot][j] = swap;
        }
        for (int i = k + 1; i < n; i++)
            for (int j = n; j > k; j--) a[i][j] -= a[i][k] / a[k][k] * a[k][j];
    }
    for (int k = n - 1; k >= 0; k--) {
        x[k] = a[k][n];
        for (int j = k + 1; j < n; j++) x[k] -= a[k][j] * x[j];
        x[k] /= a[k][k];
    }
}

static inline double pc_residual_size(const double *w, const int *residuals, int n) {
    double size = 0;
    for (int i = 0; i < n; i++) size += fabs(w[residuals[i]]);
    return size;
}

/* Damped Newton iteration. slots lists n roots, n guesses, n residuals and the Jacobian by columns.
   It always starts from the guesses, so a result never depends on earlier calls.
   Without convergence the roots become NaN. */
static inline void pc_iterate(double *w, void (*evaluate)(double *), int n, const int *slots) {
    const int *residuals = slots + 2 * n, *jacobian = slots + 3 * n;
    double a[PC_MOST_ROOTS][PC_MOST_ROOTS + 1], from[PC_MOST_ROOTS], step[PC_MOST_ROOTS];
    for (int i = 0; i < n; i++) w[slots[i]] = w[slots[n + i]];
    evaluate(w);
    for (int iteration = 0, stuck = 0; iteration < 60 && !stuck; iteration++) {
        const double size = pc_residual_size(w, residuals, n);
        int converged = 1;
        if (size == 0) return;
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++) a[i][j] = w[jacobian[j * n + i]];
            a[i][n] = -w[residuals[i]];
        }
        pc_solve(n, a, step);
        for (int i = 0; i < n; i++) {
            from[i] = w[slots[i]];
            converged &= fabs(step[i]) <= 1e-8 * (1 + fabs(from[i]));
        }
        stuck = 1;
        for (double share = 1; stuck && share > 1e-12; share /= 2) {
            for (int i = 0; i < n; i++) w[slots[i]] = from[i] + share * step[i];
            if (converged) return;
            evaluate(w);
            stuck = !(pc_residual_size(w, residuals, n) < size);
        }
    }
    for (int i = 0; i < n; i++) w[slots[i]] = NAN;
}

#endif
