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
   *stiffness is the step size times the model's fastest rate. */
static double pc_explicit_try(pc_instance *m, double h, double *stiffness) {
    const int n = pc_model.states;
    double fine = 0, coarse = 0, finite = 0, rate_gap = 0, state_gap = 0;
    memcpy(m->stages, m->rate, n * sizeof(double));
    PC_UNROLL for (int stage = 1; stage < 12; stage++) pc_explicit_stage(m, stage, h);
    memcpy(m->trial, m->w + PC_STATES, n * sizeof(double));
    pc_explicit_stage(m, 12, h);
    for (int i = 0; i < n; i++) {
        const double weight = 1 / pc_error_scale(m, i, m->x[i]);
        const double e5 = fabs(pc_combine(m, pc_explicit_error[0], 12, i)) * weight;
        const double e3 = fabs(pc_combine(m, pc_explicit_error[1], 12, i)) * weight;
        /* The last two stages share their time, so their differences measure the Jacobian. */
        const double df = (m->stages[12 * n + i] - m->stages[11 * n + i]) * weight;
        const double dx = (m->w[PC_STATES + i] - m->trial[i]) * weight;
        /* The largest error counts, so that many quiet cells cannot hide one that moves. */
        fine = e5 > fine ? e5 : fine;
        coarse = e3 > coarse ? e3 : coarse;
        finite += e5 + fabs(df);
        rate_gap += df * df;
        state_gap += dx * dx;
        m->trial[i] = m->w[PC_STATES + i];
    }
    /* Smaller differences are rounding. */
    *stiffness = state_gap > 1e-28 / (m->state->tolerance * m->state->tolerance) ? h * sqrt(rate_gap / state_gap) : 0;
    if (!(finite + coarse < 1e100)) return NAN;
    return fine > 1e-100 ? h * fine * fine / sqrt(fine * fine + 0.01 * coarse * coarse) : 0;
}

/* Fits the states' polynomials over the step just tried. Returns whether they are finite. */
static int pc_explicit_fit(pc_instance *m, double h) {
    const int n = pc_model.states;
    int finite = 1;
    PC_UNROLL for (int stage = 13; stage < 16; stage++) pc_explicit_stage(m, stage, h);
    for (int i = 0; i < n; i++) {
        double *d = m->dense + PC_DENSE * i;
        d[0] = m->x[i];
        d[1] = m->trial[i] - m->x[i];
        d[2] = h * m->stages[i] - d[1];
        d[3] = d[1] - h * m->stages[12 * n + i] - d[2];
        PC_UNROLL for (int k = 0; k < 4; k++) d[4 + k] = h * pc_combine(m, pc_explicit_dense[k], 16, i);
        finite &= fabs(d[7]) < INFINITY;
    }
    return finite;
}

#endif
