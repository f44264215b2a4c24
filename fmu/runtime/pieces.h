/* Outputs as polynomials in time, under error control.

   Where one solver step spans many communication steps, the model is evaluated at the Chebyshev
   points of a piece of that step, and each sample then costs a polynomial in place of the model.
   Linear relations, such as currents that add up to the load, survive this exactly. */
#ifndef PC_PIECES_H
#define PC_PIECES_H

#include "evaluate.h"

/* A piece costs as much as this many samples. */
#define PC_LEAST_SAMPLES 12
/* The last two Chebyshev coefficients overstate the error by at least about this factor. */
#define PC_PIECE_SLACK 100

static const double pc_nodes[PC_NODES] = {
    -1, -0.9238795325112867, -0.7071067811865476, -0.38268343236508984, 0,
    0.38268343236508984, 0.7071067811865476, 0.9238795325112867, 1};

static inline double pc_piece_position(const pc_state *s) {
    return (s->time - s->piece_start) * s->piece_scale - 1;
}

static inline double pc_piece_value(const double *c, double x) {
    const double x2 = x * x, x4 = x2 * x2;
    return (c[0] + c[1] * x) + (c[2] + c[3] * x) * x2 +
           ((c[4] + c[5] * x) + (c[6] + c[7] * x) * x2 + c[8] * x4) * x4;
}

/* Replaces values at the nodes by the coefficients of their polynomial, through Newton's divided
   differences. Returns the size of its last two Chebyshev coefficients. */
static inline double pc_fit_polynomial(double *c) {
    for (int order = 1; order < PC_NODES; order++)
        for (int k = PC_NODES - 1; k >= order; k--)
            c[k] = (c[k] - c[k - 1]) * (1 / (pc_nodes[k] - pc_nodes[k - order]));
    for (int order = PC_NODES - 2; order >= 0; order--)
        for (int k = order; k < PC_NODES - 1; k++) c[k] -= pc_nodes[order] * c[k + 1];
    return fabs(c[7]) / 64 + fabs(c[8]) / 128;
}

/* Returns the error over the tolerance, or NaN if an assertion fails within the piece. */
static double pc_try_piece(pc_instance *m, double start, double length) {
    const pc_variable *outputs = pc_fmu.variables + pc_fmu.first_output;
    double error = 0;
    for (int k = 0; k < PC_NODES; k++) {
        pc_evaluate_at(m, start + length * (pc_nodes[k] + 1) / 2);
        if (!pc_checks_hold(m)) return NAN;
        for (unsigned j = 0; j < pc_fmu.outputs; j++) m->piece[j * PC_NODES + k] = m->w[outputs[j].slot];
    }
    for (unsigned j = 0; j < pc_fmu.outputs; j++) {
        double *c = m->piece + j * PC_NODES;
        const double tail = pc_fit_polynomial(c);
        const double size = tail / (outputs[j].nominal + fabs(c[0]));
        if (!(size < INFINITY)) return NAN;
        error = size > error ? size : error;
    }
    return error / (PC_PIECE_SLACK * m->state->tolerance);
}

/* Starts a piece at the present time, if one pays for samples this far apart. */
static int pc_start_piece(pc_instance *m, double spacing) {
    pc_state *s = m->state;
    const double rest = s->step_end - s->time;
    if (s->time < s->piece_pause || rest < PC_LEAST_SAMPLES * spacing) return 0;
    for (;;) {
        const double length = s->piece_length < rest ? rest / ceil(rest / s->piece_length) : rest;
        const double error = length < PC_LEAST_SAMPLES * spacing ? NAN : pc_try_piece(m, s->time, length);
        if (error != error) {
            /* Sample the model itself for a while. */
            s->piece_length = 2 * PC_LEAST_SAMPLES * spacing;
            s->piece_pause = s->time + 4 * s->piece_length;
            return 0;
        }
        s->piece_length = length * fmin(fmax(0.9 * pow(error + 1e-30, -1.0 / 7), 0.25), 4);
        if (error <= 1) {
            s->piece_start = s->time;
            s->piece_end = fmin(s->time + length, s->step_end);
            s->piece_scale = 2 / length;
            s->warned = 0;
            return 1;
        }
    }
}

#endif
