/* The start of a run. */
#ifndef PC_INITIALIZATION_H
#define PC_INITIALIZATION_H

#include "events.h"

static pc_status pc_set_up(pc_instance *m, int has_tolerance, double tolerance, double start,
                           int has_stop, double stop) {
    pc_state *s = m->state;
    if (tolerance == 0) has_tolerance = 0; /* OMSimulator's way to say that a package names none */
    if (has_tolerance && !(tolerance > 0))
        return pc_fail(m, "the tolerance must be positive, not %g", tolerance);
    if (!(fabs(start) <= PC_LONGEST_TIME) || (has_stop && !(stop >= start)))
        return pc_fail(m, "the start time must be finite, within %g s of 0, and not after the stop time",
                       PC_LONGEST_TIME);
    /* Tighter is lost in rounding, and looser gives errors of millivolts. */
    if (has_tolerance) s->loose_tolerance = fmin(fmax(tolerance, 1e-13), 1e-4);
    s->tolerance = fmin(s->loose_tolerance, 1e-6);
    s->time = start;
    s->stop_time = has_stop ? stop : INFINITY;
    s->prepared = 0;
    return PC_OK;
}

static pc_status pc_finish_initialization(pc_instance *m) {
    pc_status status;
    if (pc_refresh(m) == PC_ERROR) return PC_ERROR;
    pc_evaluate(m, PC_LOCALS);
    status = pc_report_checks(m, ~0u);
    if (status == PC_ERROR || pc_check_finite(m)) return PC_ERROR;
    if (pc_model.is_hybrid) pc_commit(m);
    m->w[PC_INITIAL] = 0;
    pc_forget(m);
    m->state->event_pending = pc_model.is_hybrid;
    /* An importer's solver differentiates the rates, and needs them smooth. */
    if (m->cosimulation) m->w[PC_PRECISION] = m->state->loose_tolerance / 100;
    m->state->mode = m->cosimulation ? PC_STEPPING : PC_EVENT;
    if (m->cosimulation) m->state->step_end = m->state->time;
    return status;
}

#endif
