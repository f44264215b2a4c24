/* One step of a cheap method of order 3, for inputs that change too often for long steps.

   It is Bogacki and Shampine's pair in exponential form (Hochbruck and Ostermann, SIAM J. Numer.
   Anal. 43, 2005, family 5.9). Each state's own decay, such as that of an RC pair or a diffusion mode,
   is integrated exactly, so a cell under a given current takes any step without error. */
#ifndef PC_EXPONENTIAL_H
#define PC_EXPONENTIAL_H

#include "explicit.h"
#include "numerics.h"

/* A state's weights for one step size and rate of decay. */
typedef struct {
    double h, decay;
    double half, three_quarters, whole; /* responses to a constant rate, at these shares of the step */
    double third_stage, ramp;           /* responses to a rate that changes */
} pc_weights;

/* The responses to a unit step and a unit ramp follow from those over a quarter of the step by sums
   of positive terms, so nothing cancels. */
static inline void pc_weigh(pc_weights *c, double h, double decay) {
    const double t = h / 4, z = -decay * t;
    double fade, step, ramp;
    if (z > -0.1) {
        const double z2 = z * z;
        ramp = (1.0 / 2 + z * (1.0 / 6)) + z2 * (1.0 / 24 + z * (1.0 / 120)) +
               z2 * z2 * ((1.0 / 720 + z * (1.0 / 5040)) + z2 * (1.0 / 40320 + z * (1.0 / 362880)));
        step = 1 + z * ramp;
        fade = 1 + z * step;
    } else {
        const double inverse = 1 / z;
        fade = pc_exp(z);
        step = (fade - 1) * inverse;
        ramp = (step - 1) * inverse;
    }
    const double fade2 = fade * fade, step2 = step + fade * step, ramp2 = ramp + step + fade * ramp;
    c->h = h;
    c->decay = decay;
    c->half = t * step2;
    c->three_quarters = t * (step2 + fade2 * step);
    c->whole = t * (step2 + fade2 * step2);
    c->third_stage = t * (3.0 / 8 * ramp2 + 1.0 / 2 * (ramp2 + step2 + fade2 * ramp));
    c->ramp = t / 4 * (ramp2 + 2 * step2 + fade2 * ramp2);
}

/* Takes the rates and decays in w as those at the start of a step. Returns whether the rates are finite. */
static inline int pc_take_rates(pc_instance *m) {
    double finite = 0;
    for (int i = 0; i < pc_model.states; i++) finite += m->rate[i] = m->w[pc_model.rate_slots[i]];
    for (int i = 0; pc_model.decays && i < pc_model.states; i++) {
        const double decay = m->w[pc_model.decay_slots[i]];
        m->decay[i] = decay > 0 && decay < INFINITY ? decay : 0;
    }
    return isfinite(finite);
}

/* How the rate of state i in w differs from what its decay alone would have made of it. */
PC_INLINE double pc_drift(const pc_instance *m, int i) {
    return m->w[pc_model.rate_slots[i]] - m->rate[i] + m->decay[i] * (m->w[PC_STATES + i] - m->x[i]);
}

/* Is told of each of a step's three stages, while w holds the model's values there. */
typedef struct pc_follower {
    void (*stage)(struct pc_follower *self, int stage);
    double error; /* of what it integrates, after the last; the step is held to this too */
} pc_follower;

/* Like pc_explicit_try, with the derivatives at the new states in the same row of stages. */
static double pc_exponential_try(pc_instance *m, double h, pc_follower *follower) {
    const int n = pc_model.states;
    const double start = m->state->step_end;
    pc_weights *c = (pc_weights *)m->weights;
    double *x = m->w + PC_STATES, *second = m->stages, *third = second + n, error = 0, finite = 0;
    for (int i = 0; i < n; i++) {
        if (c[i].h != h || c[i].decay != m->decay[i]) pc_weigh(c + i, h, m->decay[i]);
        x[i] = m->x[i] + c[i].half * m->rate[i];
    }
    pc_compute_rates(m->w, start + h / 2);
    if (follower) follower->stage(follower, 0);
    for (int i = 0; i < n; i++) {
        second[i] = pc_drift(m, i);
        x[i] = m->x[i] + c[i].three_quarters * m->rate[i] + c[i].third_stage * second[i];
    }
    pc_compute_rates(m->w, start + 0.75 * h);
    if (follower) follower->stage(follower, 1);
    for (int i = 0; i < n; i++) {
        third[i] = pc_drift(m, i);
        x[i] = m->x[i] + c[i].whole * m->rate[i] + c[i].ramp * (2.0 / 3 * second[i] + 8.0 / 9 * third[i]);
    }
    pc_compute_rates(m->w, start + h);
    if (follower) follower->stage(follower, 2);
    for (int i = 0; i < n; i++) {
        /* The pair's own estimate vanishes where the step equals a time constant. The distance from
           the midpoint rule, which is 8 times as large for short steps, does not. */
        const double own = fabs(1.0 / 6 * second[i] + 2.0 / 9 * third[i] - 1.0 / 4 * pc_drift(m, i));
        const double other = fabs(2.0 / 9 * third[i] - 1.0 / 3 * second[i]);
        const double size = c[i].ramp * (own < other ? other : own) / (m->nominal[i] + fabs(m->x[i]));
        error = size > error ? size : error;
        finite += size;
        m->trial[i] = x[i];
        m->stages[12 * n + i] = m->w[pc_model.rate_slots[i]];
    }
    if (follower && follower->error > error) error = follower->error;
    return finite < 1e100 ? error / m->state->loose_tolerance : NAN;
}

static inline double pc_steps_over(double span, double step) { return span <= step ? 1 : ceil(span / step); }

/* Tries a step that ends at *end, which starts as the target. Returns whether the step stands, and
   sets the size of the next try.

   Equal steps keep their weights, and do not move with the parameters, so results vary smoothly. */
static inline int pc_try_short_step(pc_instance *m, double *end, pc_follower *follower) {
    pc_state *s = m->state;
    const double span = *end - s->step_end, steps = pc_steps_over(span, s->short_step), h = span / steps;
    const double error = pc_exponential_try(m, h, follower);
    const double factor = error < 0.01 ? 4 : 0.86 / cbrt(error);
    if (steps > 1) *end = s->step_end + h;
    if (steps > 4) s->step = fmin(1.1 * s->step, fmax(s->step, span)); /* The other may have become cheaper. */
    if (factor < 4 || s->short_step < 4 * h) s->short_step = h * factor;
    if (!(factor > 0.1)) s->short_step = h * 0.1;
    return error <= 1;
}

#endif
