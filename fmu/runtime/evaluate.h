/* Evaluates the model at one instant, and holds it to its assertions. */
#ifndef PC_EVALUATE_H
#define PC_EVALUATE_H

#include "instance.h"

/* The derivatives at the states that are in w. */
static inline void pc_rates(pc_instance *m, double time, double *rates) {
    m->w[PC_TIME] = time;
    pc_model.rates(m->w);
    for (int i = 0; i < pc_model.states; i++) rates[i] = m->w[pc_model.rate_slots[i]];
}

/* The states at a time within the solver's last step. */
static inline void pc_states_at(const pc_instance *m, double time, double *x) {
    const pc_state *s = m->state;
    if (time >= s->step_end) {
        for (int i = 0; i < pc_model.states; i++) x[i] = m->x[i];
        return;
    }
    const double a = (time - s->step_start) / (s->step_end - s->step_start), b = 1 - a;
    for (int i = 0; i < pc_model.states; i++) {
        const double *d = m->dense + PC_DENSE * i;
        x[i] = d[0] + a * (d[1] + b * (d[2] + a * (d[3] + b * (d[4] + a * (d[5] + b * (d[6] + a * d[7]))))));
    }
}

static inline void pc_evaluate_at(pc_instance *m, double time) {
    pc_states_at(m, time, m->w + PC_STATES);
    m->w[PC_TIME] = time;
    pc_model.rates(m->w);
    pc_model.outputs(m->w);
}

/* Brings w up to the instance's time. */
static void pc_evaluate(pc_instance *m) {
    pc_state *s = m->state;
    if (!s->prepared) {
        pc_model.prepare(m->w);
        for (int i = 0; i < pc_model.states; i++) m->x[i] = m->w[pc_model.start_slots[i]];
        s->prepared = 1;
    }
    if (!s->evaluated) pc_evaluate_at(m, s->time);
    s->evaluated = 1;
}

static double pc_next_event(const pc_instance *m) {
    double next = INFINITY;
    for (int k = 0; k < pc_model.events; k++) {
        const double time = m->w[pc_model.event_slots[k]];
        if (time > m->w[PC_EVENT_TIME] && time < next) next = time;
    }
    return next;
}

static inline int pc_checks_hold(const pc_instance *m) {
    for (int k = 0; k < pc_model.check_count; k++)
        if (!m->w[pc_model.checks[k].slot] && !pc_model.checks[k].initial) return 0;
    return 1;
}

PC_RARE pc_status pc_report_checks(pc_instance *m, int initial) {
    const int *numbers = pc_model.number_slots;
    pc_status status = PC_OK;
    for (int k = 0; k < pc_model.check_count; numbers += pc_model.checks[k++].numbers) {
        const pc_check *check = &pc_model.checks[k];
        char text[PC_MESSAGE];
        size_t used = 0;
        int printed = 0;
        if (m->w[check->slot] || (check->initial && !initial)) continue;
        if (check->warning && (status == PC_WARNING || m->state->warned == k + 1)) {
            status = PC_WARNING;
            continue;
        }
        for (const char *c = check->message; *c && used < sizeof text - 32; c++) {
            if (*c == '\001' && printed < check->numbers)
                used += (size_t)snprintf(text + used, 32, "%g", m->w[numbers[printed++]]);
            else
                text[used++] = *c;
        }
        text[used] = 0;
        if (!check->warning) return pc_fail(m, "%s (at %.9g s)", text, m->w[PC_TIME]);
        status = pc_report(m, PC_WARNING, "%s (at %.9g s)", text, m->w[PC_TIME]);
        m->state->warned = k + 1;
    }
    return status;
}

/* Holds the values in w to the assertions. A warning is logged once until it clears. */
static inline pc_status pc_check_model(pc_instance *m) {
    if (!pc_checks_hold(m)) return pc_report_checks(m, 0);
    m->state->warned = 0;
    return PC_OK;
}

PC_RARE pc_status pc_not_finite(pc_instance *m, const pc_variable *v) {
    /* An integrator may recover from a bad trial point, so model exchange only discards it. */
    return pc_report(m, m->state->mode == PC_CONTINUOUS ? PC_DISCARD : PC_ERROR,
                     "%s is not finite at %.9g s: the equations have no solution for these inputs "
                     "and parameters", v->name, m->state->time);
}

static pc_status pc_check_finite(pc_instance *m) {
    for (unsigned k = 0; k < pc_fmu.count; k++)
        if (!isfinite(m->w[pc_fmu.variables[k].slot])) return pc_not_finite(m, &pc_fmu.variables[k]);
    return PC_OK;
}

static pc_status pc_set_up(pc_instance *m, int has_tolerance, double tolerance, double start,
                           int has_stop, double stop) {
    pc_state *s = m->state;
    if (has_tolerance && !(tolerance > 0))
        return pc_fail(m, "the tolerance must be positive, not %g", tolerance);
    if (!isfinite(start) || (has_stop && !(stop >= start)))
        return pc_fail(m, "the start time must be finite, and not after the stop time");
    /* Tighter is lost in rounding, and looser gives errors of millivolts. */
    if (has_tolerance) s->tolerance = fmin(fmax(tolerance, 1e-13), 1e-6);
    s->time = m->w[PC_EVENT_TIME] = start;
    s->stop_time = has_stop ? stop : INFINITY;
    s->evaluated = 0;
    return PC_OK;
}

static pc_status pc_finish_initialization(pc_instance *m) {
    pc_status status;
    pc_evaluate(m);
    status = pc_report_checks(m, 1);
    if (status == PC_ERROR || pc_check_finite(m)) return PC_ERROR;
    m->state->mode = m->cosimulation ? PC_STEPPING : PC_EVENT;
    if (m->cosimulation) m->state->step_end = m->state->time;
    return status;
}

#endif
