/* Communication steps, by a solver with error control.

   While the inputs hold still, the solver steps past the communication point and interpolates, so
   small communication steps are cheap. Where they change often, a method of low order costs less. It
   turns to an implicit method where stiffness makes that pay. */
#ifndef PC_COSIMULATION_H
#define PC_COSIMULATION_H

#include "crossings.h"
#include "exponential.h"
#include "implicit.h"
#include "pieces.h"

#define PC_MOST_STEPS 10000000 /* in one communication step */
/* The explicit method is stable up to a stiffness of 6, but its dense output is poor well before. */
#define PC_STIFFEST 2.0
/* A model that needs more exponential steps to reach its target may be stiff, which only the explicit
   method can tell. */
#define PC_MOST_SHORT_STEPS 64
#define PC_MOST_CRAWLING 100

/* Compares the evaluations of the model that the exponential and the explicit method would need. */
static inline int pc_short_steps_pay(const pc_instance *m, double span, int look_ahead) {
    const pc_state *s = m->state;
    const double steps = pc_steps_over(span, s->short_step);
    double fastest = 0;
    /* Its few stages could miss a feature of a function of time. */
    if (s->implicit || pc_model.uses_time || steps > PC_MOST_SHORT_STEPS) return 0;
    if (!look_ahead && steps < 4) return 1;
    for (int i = 0; pc_model.decays && i < pc_model.states; i++)
        if (m->decay[i] > fastest) fastest = m->decay[i];
    if (look_ahead) return 3 * steps < 1 + 16 * span * fastest / PC_STIFFEST;
    return 3 * steps < 12 * pc_steps_over(span, fmin(s->step, PC_STIFFEST / (fastest + 1e-300)));
}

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

/* Like pc_try_short_step, by the explicit or the implicit method. */
static inline int pc_try_long_step(pc_instance *m, double *end, double limit, double growth) {
    pc_state *s = m->state;
    const double target = *end, last = s->implicit ? target : limit;
    const int lands = s->step_end + 1.01 * s->step >= last;
    const double h = (*end = lands ? last : s->step_end + s->step) - s->step_end;
    const int fit = *end > target || pc_model.indicator_count;
    double stiffness = 0;
    const double error = s->implicit ? pc_implicit_try(m, h) : pc_explicit_step(m, h, fit, &stiffness);
    double factor = 0.78 / sqrt(sqrt(s->implicit ? error + 1e-30 : sqrt(error + 1e-30)));
    if (stiffness * factor > PC_STIFFEST) factor = PC_STIFFEST / stiffness;
    if (!(error <= 1) || stiffness > 2 * PC_STIFFEST) {
        /* A fast mode that has died away shows only in the steps that it spoils. */
        if (stiffness > PC_STIFFEST) s->poor_steps += 4;
        s->step = fmin(h, s->step) * (factor > 0.2 ? factor : 0.2);
        return 0;
    }
    /* A step that was cut short to land says little about the next one. */
    s->step = lands && factor > 1 ? fmax(s->step, h * fmin(factor, growth)) : h * fmin(factor, growth);
    s->short_step = fmin(1.1 * s->short_step, fmax(s->short_step, h)); /* The other may have become cheaper. */
    pc_choose_method(m, h, stiffness);
    return 1;
}

/* One accepted step toward target. It may end beyond, up to limit. *fitted says whether the
   explicit method has left its dense output. */
static pc_status pc_advance(pc_instance *m, double target, double limit, int *fitted) {
    pc_state *s = m->state;
    const size_t states = (size_t)pc_model.states * sizeof(double), memory = (size_t)pc_model.memory * sizeof(double);
    double end;
    int missed = 0;
    if (s->implicit && !pc_implicit_available(m)) s->implicit = 0;
    if (memory) memcpy(m->accepted, m->w + pc_model.first_memory, memory);
    for (double growth = 8;; growth = 1) {
        const int is_short = pc_short_steps_pay(m, target - s->step_end, limit > target);
        const double step = is_short ? s->short_step : s->step;
        if (step < 1e-14 + 1e-15 * fabs(s->step_end) && s->step_end + 1.01 * step < target)
            return pc_no_solution(m, NULL, s->step_end);
        end = target;
        *fitted = !is_short && !s->implicit;
        s->evaluated = PC_NOTHING;
        if (is_short ? pc_try_short_step(m, &end, NULL) : pc_try_long_step(m, &end, limit, growth)) break;
        for (int i = 0; m->w[PC_FAILED_LOOP] && i < pc_model.states; i++)
            missed |= !isfinite(m->w[pc_model.rate_slots[i]]);
        if (memory) memcpy(m->w + pc_model.first_memory, m->accepted, memory);
    }
    /* At the most power that a battery has, steps too short to change a state would succeed for ever. */
    if (end - s->step_end > 1e-6 + 1e-12 * fabs(end)) m->w[PC_FAILED_LOOP] = s->crawling = 0;
    else if (missed && ++s->crawling > PC_MOST_CRAWLING) return pc_no_solution(m, NULL, s->step_end);
    *fitted = *fitted && (end > target || pc_model.indicator_count);
    if (!*fitted && pc_model.indicator_count) pc_fit_cubics(m, end - s->step_end);
    if (!*fitted) { /* The last stage was the new states. */
        m->w[PC_TIME] = end;
        s->evaluated = PC_RATES;
    }
    s->step_start = s->step_end;
    s->step_length = end - s->step_end;
    s->step_end = end;
    memcpy(m->x, m->trial, states);
    memcpy(m->rate, m->stages + 12 * pc_model.states, states);
    return PC_OK;
}

/* Forgets what the solver has computed beyond the present, before an input changes. */
static void pc_restart(pc_instance *m) {
    pc_state *s = m->state;
    if (s->time < s->step_end) pc_states_at(m, s->time, m->x);
    s->step_end = s->time;
    s->piece_end = -INFINITY;
    s->has_rate = s->event_ahead = 0;
    s->input_changed = 1;
}

/* Takes the rates from which the next step starts, and holds that instant to the assertions. */
static inline pc_status pc_begin_step(pc_instance *m) {
    pc_state *s = m->state;
    pc_evaluate_at(m, s->step_end, PC_CONDITIONS);
    const int finite = pc_take_rates(m);
    pc_read_margins(m, m->margins);
    s->has_rate = 1;
    if (finite) return pc_check_model(m);
    pc_evaluate_at(m, s->step_end, PC_LOCALS);
    return pc_check_finite(m);
}

/* Goes to the target through all events, and leaves the instance's time there. */
static pc_status pc_integrate(pc_instance *m, double target) {
    pc_state *s = m->state;
    /* A long step could jump over a feature of a function of time. */
    const int look_ahead = !s->input_changed && !pc_model.uses_time;
    pc_status status = s->tuned ? pc_check_tuned(m) : PC_OK;
    double suspect = -INFINITY; /* where a rough interpolation put a state event */
    if (status != PC_ERROR) status = pc_worse(status, pc_refresh(m));
    s->input_changed = 0;
    for (long steps = 0; status != PC_ERROR; steps++) {
        int fitted;
        if (s->event_ahead && s->step_end <= pc_just_after(target)) {
            target = fmax(target, s->time = s->step_end);
            status = pc_worse(status, pc_handle_event(m));
            s->event_ahead = s->has_rate = 0;
        }
        if (s->step_end >= target || status == PC_ERROR) break;
        if (steps == PC_MOST_STEPS)
            return pc_fail(m, "the solver needs more than %d steps to reach %.9g s", PC_MOST_STEPS, target);
        if (!s->has_rate || steps > 0) status = pc_worse(status, pc_begin_step(m));
        const double event = pc_next_event(m);
        if (event > target && event <= pc_just_after(target)) target = event;
        const double stop = suspect > s->step_end && suspect < event ? suspect : event;
        const double goal = stop < target ? stop : target;
        if (status == PC_ERROR || pc_advance(m, goal, look_ahead ? stop : goal, &fitted)) return PC_ERROR;
        s->event_ahead = s->step_end >= event;
        if (pc_model.indicator_count) pc_stop_at_crossing(m, fitted, &suspect);
    }
    if (status != PC_ERROR) s->time = target;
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
    pc_status status;
    if (!(size > 0 && size <= PC_LONGEST_TIME))
        return pc_fail(m, "the communication step must be positive and finite, at most %g s, not %g",
                       PC_LONGEST_TIME, size);
    if (time + size > s->stop_time && !pc_step_is_legal(s, time, size))
        return pc_fail(m, "the step to %.12g s passes the stop time, %.12g s", target, s->stop_time);
    if (!isfinite(time) || !pc_step_is_legal(s, time, size))
        return pc_fail(m, "the step starts at %.12g s, but the FMU is at %.12g s", time, s->time);
    m->w[PC_FAILED_LOOP] = 0;
    s->piece_end = -INFINITY;
    if ((status = pc_integrate(m, target)) == PC_ERROR) {
        s->time = fmax(s->time, fmin(s->step_end, target));
        return status;
    }
    if (pc_start_piece(m, size)) return status;
    pc_evaluate(m, PC_CONDITIONS);
    return pc_worse(status, pc_check_model(m));
}

PC_INLINE pc_status pc_step(pc_instance *m, double time, double size) {
    pc_state *s = m->state;
    const double target = time + size;
    if (target > s->piece_end || !(target > s->time) || !pc_step_is_legal(s, time, size))
        return pc_solve_step(m, time, size);
    s->time = target;
    return PC_OK;
}

#endif
