/* One step of the explicit method, of order 8, from x at step_end. */
#ifndef PC_EXPLICIT_H
#define PC_EXPLICIT_H

#include "evaluate.h"
#include "tableaus.h"

static inline double pc_error_scale(const pc_instance *m, int i, double value) {
    return m->state->tolerance * (m->nominal[i] + fabs(value));
}

/* Unrolled, this leaves out the tableau's zeros. */
PC_INLINE double pc_combine(const pc_instance *m, const double *weights, int count, int i) {
    double sum = 0;
    PC_UNROLL for (int j = 0; j < count; j++)
        if (weights[j] != 0) sum += weights[j] * m->stages[j * pc_model.states + i];
    return sum;
}

PC_INLINE void pc_explicit_stage(pc_instance *m, int stage, double h) {
    for (int i = 0; i < pc_model.states; i++)
        m->w[PC_STATES + i] = m->x[i] + h * pc_combine(m, pc_explicit_a[stage], stage, i);
    pc_rates(m, m->state->step_end + pc_explicit_c[stage] * h, m->stages + stage * pc_model.states);
}

/* Leaves the new states in trial. Returns the error over the tolerance, which may be NaN.
   *stiffness is the step size times the model's fastest rate.

   The error is that of the embedded solution of order 5. The usual sharper estimate is too often
   near zero by chance, since a pair of cells has only one free motion. */
static double pc_explicit_try(pc_instance *m, double h, double *stiffness) {
    const int n = pc_model.states;
    const double tolerance = m->state->tolerance;
    double error = 0, finite = 0, rate_gap = 0, state_gap = 0;
    memcpy(m->stages, m->rate, n * sizeof(double));
    PC_UNROLL for (int stage = 1; stage < 12; stage++) pc_explicit_stage(m, stage, h);
    memcpy(m->trial, m->w + PC_STATES, n * sizeof(double));
    pc_explicit_stage(m, 12, h);
    for (int i = 0; i < n; i++) {
        const double weight = 1 / pc_error_scale(m, i, m->x[i]);
        const double size = fabs(pc_combine(m, pc_explicit_error, 12, i)) * weight;
        /* The last two stages share their time, so their differences measure the Jacobian. */
        const double df = (m->stages[12 * n + i] - m->stages[11 * n + i]) * weight;
        const double dx = (m->w[PC_STATES + i] - m->trial[i]) * weight;
        /* The largest error counts, so that many quiet cells cannot hide one that moves. */
        error = size > error ? size : error;
        finite += size + fabs(df);
        rate_gap += df * df;
        state_gap += dx * dx;
        m->trial[i] = m->w[PC_STATES + i];
    }
    /* Smaller differences are rounding. */
    *stiffness = state_gap * tolerance * tolerance > 1e-28 ? h * sqrt(rate_gap / state_gap) : 0;
    return finite < 1e100 ? h * error : NAN;
}

/* Fits the states' polynomials over the step just tried. Returns the size of their last term,
   which peaks at about 1 / 120 of its coefficient, over the tolerance. */
static double pc_explicit_fit(pc_instance *m, double h) {
    const int n = pc_model.states;
    double error = 0;
    PC_UNROLL for (int stage = 13; stage < 16; stage++) pc_explicit_stage(m, stage, h);
    for (int i = 0; i < n; i++) {
        double *d = m->dense + PC_DENSE * i, size;
        d[0] = m->x[i];
        d[1] = m->trial[i] - m->x[i];
        d[2] = h * m->stages[i] - d[1];
        d[3] = d[1] - h * m->stages[12 * n + i] - d[2];
        PC_UNROLL for (int k = 0; k < 4; k++) d[4 + k] = h * pc_combine(m, pc_explicit_dense[k], 16, i);
        size = fabs(d[7]) / 120 / pc_error_scale(m, i, m->x[i]);
        if (!(size < INFINITY)) return NAN;
        error = size > error ? size : error;
    }
    return error;
}

/* Both estimates are of lower order than the solution, so they may exceed the tolerance: they are
   held to a multiple of tolerance^(2/3), as in Hairer and Wanner's RADAU5. The factor keeps the voltage
   of thousands of random pairs within 4e-8 V at the default tolerance. */
static double pc_explicit_step(pc_instance *m, double h, int fit, double *stiffness) {
    const double scale = 30 * cbrt(m->state->tolerance), error = scale * pc_explicit_try(m, h, stiffness);
    double fit_error;
    if (!fit || !(error <= 1)) return error;
    fit_error = scale * pc_explicit_fit(m, h);
    return fit_error < error ? error : fit_error;
}

#endif
