/* Communication steps, by a solver with error control.

   While the inputs hold still, the solver steps past the communication point and interpolates, so
   small communication steps are cheap. It turns to an implicit method where stiffness makes that pay. */
#ifndef PC_COSIMULATION_H
#define PC_COSIMULATION_H

#include "implicit.h"
#include "pieces.h"

#define PC_MOST_STEPS 10000000 /* in one communication step */
/* The explicit method is stable up to a stiffness of 6, but its dense output is poor well before. */
#define PC_STIFFEST 2.0

static void pc_choose_method(pc_instance *m, double h, double stiffness) {
    pc_state *s = m->state;
    if (s->implicit) {
        s->poor_steps = h < s->stable_step * pc_implicit_cost() ? s->poor_steps + 1 : 0;
        if (s->poor_steps < 20) return;
        s->implicit = s->poor_steps = 0;
        s->step = fmin(s->step, s->stable_step);
        s->patience = fmin(2 * s->patience, 1000);
    } else {
        s->poor_steps += stiffness < 0.75 * PC_STIFFEST ? -(s->poor_steps > 0) : 1;
        if (!s->poor_steps || s->poor_steps <= s->patience * pc_implicit_cost()) return;
        s->implicit = 1;
        s->poor_steps = 0;
        s->stable_step = h;
    }
}

/* One accepted step toward target. With look_ahead it may end beyond. */
static pc_status pc_advance(pc_instance *m, double target, int look_ahead) {
    pc_state *s = m->state;
    const int n = pc_model.states;
    if (s->implicit && !pc_implicit_available(m)) s->implicit = 0;
    for (double growth = 8;; growth = 1) {
        const int lands = (!look_ahead || s->implicit) && s->step_end + 1.01 * s->step >= target;
        const double end = lands ? target : s->step_end + s->step, h = end - s->step_end;
        double stiffness = 0, error, factor;
        if (!lands && s->step < 1e-14 + 1e-15 * fabs(end))
            return pc_fail(m, "the solver cannot pass %.9g s: the equations have no solution there "
                              "for these inputs and parameters", s->step_end);
        error = s->implicit ? pc_implicit_try(m, h) : pc_explicit_step(m, h, end > target, &stiffness);
        factor = 0.78 / sqrt(sqrt(s->implicit ? error + 1e-30 : sqrt(error + 1e-30)));
        if (stiffness * factor > PC_STIFFEST) factor = PC_STIFFEST / stiffness;
        if (!(error <= 1) || stiffness > 2 * PC_STIFFEST) {
            /* A fast mode that has died away shows only in the steps that it spoils. */
            if (stiffness > PC_STIFFEST) s->poor_steps += 4;
            s->step = fmin(h, s->step) * (factor > 0.2 ? factor : 0.2);
            continue;
        }
        /* A step that was cut short to land says little about the next one. */
        s->step = lands && factor > 1 ? fmax(s->step, h * fmin(factor, growth)) : h * fmin(factor, growth);
        s->step_start = s->step_end;
        s->step_end = end;
        memcpy(m->x, m->trial, n * sizeof(double));
        memcpy(m->rate, m->stages + 12 * n, n * sizeof(double));
        pc_choose_method(m, h, stiffness);
        return PC_OK;
    }
}

/* Forgets what the solver has computed beyond the present, before an input changes. */
static void pc_restart(pc_instance *m) {
    pc_state *s = m->state;
    pc_states_at(m, s->time, m->x);
    s->step_end = s->time;
    s->piece_end = -INFINITY;
    s->has_rate = 0;
    s->input_changed = 1;
}

static pc_status pc_integrate(pc_instance *m, double target) {
    pc_state *s = m->state;
    /* A long step could jump over a feature of a function of time. */
    const int look_ahead = !s->input_changed && !pc_model.uses_time && !pc_model.events;
    pc_status status = PC_OK;
    s->input_changed = 0;
    for (long steps = 0; s->step_end < target; steps++) {
        const double event = pc_next_event(m);
        if (steps == PC_MOST_STEPS)
            return pc_fail(m, "the solver needs more than %d steps to reach %.9g s", PC_MOST_STEPS, target);
        if (!s->has_rate || steps > 0) {
            pc_status checked;
            pc_evaluate_at(m, s->step_end);
            if (!s->has_rate && pc_check_finite(m)) return PC_ERROR;
            for (int i = 0; i < pc_model.states; i++) m->rate[i] = m->w[pc_model.rate_slots[i]];
            s->has_rate = 1;
            if ((checked = pc_check_model(m)) > status) status = checked;
        }
        if (status == PC_ERROR || pc_advance(m, fmin(target, event), look_ahead)) return PC_ERROR;
        if (s->step_end >= event) {
            m->w[PC_EVENT_TIME] = event;
            s->has_rate = 0;
        }
    }
    return status;
}

/* Importers add up their time with rounding errors. */
static inline int pc_step_is_legal(const pc_state *s, double time, double size) {
    const double slack = 1e-4 * size + 1e-9 + 1e-15 * fabs(time);
    if (time == s->time && time + size <= s->stop_time) return 1;
    return fabs(time - s->time) <= slack && time + size <= s->stop_time + slack;
}

PC_RARE pc_status pc_solve_step(pc_instance *m, double time, double size) {
    pc_state *s = m->state;
    const double target = fmax(time + size, s->time);
    pc_status status, checked;
    if (!(size > 0 && size < INFINITY))
        return pc_fail(m, "the communication step must be positive and finite, not %g", size);
    if (time + size > s->stop_time && !pc_step_is_legal(s, time, size))
        return pc_fail(m, "the step to %.12g s passes the stop time, %.12g s", target, s->stop_time);
    if (!isfinite(time) || !pc_step_is_legal(s, time, size))
        return pc_fail(m, "the step starts at %.12g s, but the FMU is at %.12g s", time, s->time);
    s->evaluated = 0;
    s->piece_end = -INFINITY;
    if ((status = pc_integrate(m, target)) == PC_ERROR) {
        s->time = fmax(s->time, fmin(s->step_end, target));
        return status;
    }
    s->time = target;
    if (pc_start_piece(m, size)) return status;
    pc_evaluate(m);
    checked = pc_check_model(m);
    return checked > status ? checked : status;
}

PC_INLINE pc_status pc_step(pc_instance *m, double time, double size) {
    pc_state *s = m->state;
    const double target = time + size;
    if (target > s->piece_end || !(target > s->time) || !pc_step_is_legal(s, time, size))
        return pc_solve_step(m, time, size);
    s->time = target;
    s->evaluated = 0;
    return PC_OK;
}

#endif
