/* Forward sensitivities: the derivatives of a run's first output by the parameters.

   FMI has no function for them, so an FMU that is built for fits exports one more. It differentiates
   each step of the exponential method, so the derivatives are as accurate as the run itself.
   pyfmi_bridge/_host/_sensitivities.py declares the same struct. */
#ifndef PC_SENSITIVITIES_H
#define PC_SENSITIVITIES_H

#include "exponential.h"
#include "linearisation.h"

#if defined(_WIN32)
#define PC_EXPORT __declspec(dllexport)
#else
#define PC_EXPORT __attribute__((visibility("default")))
#endif

#define PC_MOST_TRIES 100000 /* on the way to one sample */
/* Steps must also suit a run that lies this far along each direction. Otherwise they could be
   unstable in a motion that the run itself lacks, such as the current between two equal cells. */
#define PC_NEIGHBOURHOOD 0.03

/* A profile of inputs to follow, and what to differentiate by. */
typedef struct {
    int samples, input_count, directions, seed_count, element_count;
    const double *times;
    const unsigned *inputs;
    const double *values;          /* for each sample, a row of the inputs on the way to it */
    const double *time_tangents;   /* for each sample, how its time moves along each direction */
    const unsigned *seeded;        /* for each seed: a parameter, */
    const int *seed_directions;    /* a direction, */
    const double *seeds;           /* and how the one moves along the other */
    const unsigned *elements;      /* parameters that are elements of tables */
    double *output, *derivatives;  /* results for each sample: the value, a row along the directions, */
    double *gradients;             /* and a row by the elements, with the states held */
} pc_sensitivity_job;

typedef struct {
    pc_follower follower;
    pc_instance *m;
    int directions;
    pc_linearisation linear; /* without the terms that no direction moves */
    char *moved;
    double *tangents, *adjoints;
    double *x, *rate, *decay, *second; /* the tangents of the solver's arrays of these names */
    pc_weights *by_decay;              /* the derivatives of its weights */
} pc_sensitivities;

/* The FMI shell is another unit, and no failure here is logged. */
static void pc_deliver(const pc_instance *m, pc_status status, const char *category, const char *text) {
    (void)m, (void)status, (void)category, (void)text;
}

static inline double *pc_tangent(const pc_sensitivities *s, int index) { return s->tangents + index * s->directions; }

static inline void pc_push(pc_sensitivities *s, const pc_section *section) {
    pc_push_forward(section, pc_linear.lookups, s->moved, s->m->w, s->tangents, s->directions);
}

static void pc_gather(const pc_sensitivities *s, const pc_section *section, double *to) {
    for (int i = 0; i < pc_model.states; i++)
        memcpy(to + i * s->directions, pc_tangent(s, section->results[i]), (size_t)s->directions * sizeof(double));
}

static int pc_is_moving(const pc_sensitivities *s, int index) {
    for (int k = 0; k < s->directions; k++)
        if (pc_tangent(s, index)[k] != 0) return 1;
    return 0;
}

/* Copies a section's rows, less the terms of parameters that no direction moves. Returns their end. */
static int *pc_prune(pc_sensitivities *s, pc_section *section, int *to) {
    const int *row = section->first, *end = section->end;
    const int running = pc_linear.rate.first < pc_linear.output.end ? pc_linear.rate.first[PC_TARGET] : 0;
    section->first = to;
    for (; row < end; row = pc_next_row(row)) {
        int *copy = memcpy(to, row, PC_TERMS * sizeof(int));
        to += PC_TERMS;
        for (const int *term = row + PC_TERMS; term < pc_next_row(row); term += 2) {
            if (term[0] < PC_STATES + pc_model.states || term[0] >= running || pc_is_moving(s, term[0]))
                *to++ = term[0], *to++ = term[1];
            else
                copy[PC_TERM_COUNT]--;
        }
    }
    section->end = to;
    return to;
}

/* The tangents of all that follows from the parameters, the states' start among it. */
static void pc_seed(pc_sensitivities *s, const pc_sensitivity_job *job, int *rows) {
    for (int k = 0; k < job->seed_count; k++)
        pc_tangent(s, pc_fmu.variables[job->seeded[k]].slot)[job->seed_directions[k]] += job->seeds[k];
    /* A table that is computed gets its tangents in the rows just before its lookup. */
    for (const int *row = pc_linear.start.first; row < pc_linear.output.end; row = pc_next_row(row)) {
        const pc_section one = {pc_linear.start.weigh, row, pc_next_row(row), NULL};
        if (row[PC_LOOKUP] >= 0) {
            const pc_lookup *lookup = pc_linear.lookups + row[PC_LOOKUP];
            for (int slot = lookup->first; slot < lookup->end; slot++)
                for (int k = 0; k < s->directions; k++)
                    s->moved[row[PC_LOOKUP] * s->directions + k] |= pc_tangent(s, slot)[k] != 0;
        }
        if (row < pc_linear.start.end || row[PC_TARGET] < pc_model.slots) pc_push(s, &one);
    }
    pc_gather(s, &pc_linear.start, s->x);
    pc_prune(s, &s->linear.output, pc_prune(s, &s->linear.decay, pc_prune(s, &s->linear.rate, rows)));
}

/* The weights are smooth in the decay, and their derivatives only keep long steps accurate. */
static void pc_weigh_by_decay(pc_weights *d, const pc_weights *c) {
    const double shift = 1e-6 * (c->decay + 1 / c->h), scale = 1 / shift;
    if (d->h == c->h && d->decay == c->decay) return;
    pc_weigh(d, c->h, c->decay + shift);
    *d = (pc_weights){c->h, c->decay, (d->half - c->half) * scale, (d->three_quarters - c->three_quarters) * scale,
                      (d->whole - c->whole) * scale, (d->third_stage - c->third_stage) * scale,
                      (d->ramp - c->ramp) * scale};
}

/* The tangents of one stage of pc_exponential_try. Those of the stage before are still in place. */
static void pc_differentiate_stage(pc_follower *follower, int stage) {
    pc_sensitivities *s = (pc_sensitivities *)follower;
    const pc_instance *m = s->m;
    const int n = pc_model.states, count = s->directions;
    follower->error = 0;
    for (int i = 0; i < n; i++) {
        const pc_weights *c = (const pc_weights *)m->weights + i, *d = s->by_decay + i;
        const double *x = s->x + i * count, *rate = s->rate + i * count, *decay = s->decay + i * count;
        const double *last_rate = pc_tangent(s, pc_linear.rate.results[i]);
        const double r = m->rate[i], second = m->stages[i], third = m->stages[n + i], own = m->decay[i];
        double *restrict at = pc_tangent(s, PC_STATES + i), *restrict drift = s->second + i * count;
        if (stage == 0) {
            pc_weigh_by_decay(s->by_decay + i, c);
            const double half = c->half, by_decay = d->half * r;
            for (int k = 0; k < count; k++) at[k] = x[k] + half * rate[k] + by_decay * decay[k];
        } else if (stage == 1) {
            const double moved = c->half * r, most = c->three_quarters, weight = c->third_stage;
            const double by_decay = d->three_quarters * r + d->third_stage * second;
            for (int k = 0; k < count; k++) {
                drift[k] = last_rate[k] - rate[k] + own * (at[k] - x[k]) + moved * decay[k];
                at[k] = x[k] + most * rate[k] + weight * drift[k] + by_decay * decay[k];
            }
        } else {
            const double moved = c->three_quarters * r + c->third_stage * second, whole = c->whole, ramp = c->ramp;
            const double by_decay = d->whole * r + d->ramp * (2.0 / 3 * second + 8.0 / 9 * third);
            for (int k = 0; k < count; k++) {
                const double later = last_rate[k] - rate[k] + own * (at[k] - x[k]) + moved * decay[k];
                at[k] = x[k] + whole * rate[k] + ramp * (2.0 / 3 * drift[k] + 8.0 / 9 * later) + by_decay * decay[k];
                drift[k] = fabs(2.0 / 9 * later - 1.0 / 3 * drift[k]);
            }
            double largest = 0;
            for (int k = 0; k < count; k++) largest = drift[k] > largest ? drift[k] : largest;
            largest *= PC_NEIGHBOURHOOD * ramp / (m->nominal[i] + fabs(m->x[i]));
            if (largest > follower->error) follower->error = largest;
        }
    }
    pc_push(s, &s->linear.rate);
}

/* Takes the rates and decays from which the next step starts. Unless known, they are computed first. */
static void pc_settle(pc_sensitivities *s, int known) {
    pc_instance *m = s->m;
    if (!known) {
        memcpy(m->w + PC_STATES, m->x, (size_t)pc_model.states * sizeof(double));
        memcpy(pc_tangent(s, PC_STATES), s->x, (size_t)(pc_model.states * s->directions) * sizeof(double));
        pc_compute_rates(m->w, m->state->step_end);
        if (s->directions) pc_push(s, &s->linear.rate);
    }
    pc_model.conditions(m->w);
    pc_take_rates(m);
    if (!s->directions) return;
    pc_push(s, &s->linear.decay);
    pc_gather(s, &pc_linear.rate, s->rate);
    pc_gather(s, &pc_linear.decay, s->decay);
}

static int pc_reach(pc_sensitivities *s, double target) {
    pc_instance *m = s->m;
    const size_t memory = (size_t)pc_model.memory * sizeof(double);
    for (int tries = 0; m->state->step_end < target; tries++) {
        double end = target;
        if (tries == PC_MOST_TRIES || m->state->short_step < 1e-12) return 0;
        memcpy(m->accepted, m->w + pc_model.first_memory, memory);
        if (!pc_try_short_step(m, &end, s->directions ? &s->follower : NULL)) {
            memcpy(m->w + pc_model.first_memory, m->accepted, memory);
            continue;
        }
        m->state->step_end = end;
        memcpy(m->x, m->trial, (size_t)pc_model.states * sizeof(double));
        memcpy(s->x, pc_tangent(s, PC_STATES), (size_t)(pc_model.states * s->directions) * sizeof(double));
        pc_settle(s, 1);
    }
    return 1;
}

/* Where an instant moves along a direction, so do the states at it. Returns whether it does. */
static int pc_move_instant(pc_sensitivities *s, const double *time_tangent, double sign) {
    int moves = 0;
    for (int k = 0; k < s->directions; k++) {
        for (int i = 0; time_tangent[k] != 0 && i < pc_model.states; i++)
            s->x[i * s->directions + k] += sign * time_tangent[k] * s->m->rate[i];
        moves |= time_tangent[k] != 0;
    }
    return moves;
}

static void pc_table_gradient(pc_sensitivities *s, const pc_sensitivity_job *job, double *gradient) {
    double *w = s->m->w;
    pc_linear.rate.weigh(w), pc_linear.decay.weigh(w), pc_linear.output.weigh(w);
    s->adjoints[pc_linear.output.results[0]] = 1;
    pc_pull_back(pc_linear.rate.first, pc_linear.output.end, pc_linear.lookups, w, s->adjoints);
    for (int k = 0; k < job->element_count; k++) {
        double *adjoint = s->adjoints + pc_fmu.variables[job->elements[k]].slot;
        gradient[k] = *adjoint, *adjoint = 0;
    }
}

static int pc_follow(pc_sensitivities *s, const pc_sensitivity_job *job) {
    double *w = s->m->w;
    const int count = s->directions;
    for (int k = 0; k < job->samples; k++) {
        const double *time_tangent = job->time_tangents + k * count;
        int changed = k == 0;
        for (int j = 0; j < job->input_count; j++) {
            double *input = w + pc_fmu.variables[job->inputs[j]].slot;
            changed |= *input != job->values[k * job->input_count + j];
            *input = job->values[k * job->input_count + j];
        }
        if (changed) {
            w[PC_JUMPS]++;
            pc_model.held(w);
            pc_settle(s, 0);
        }
        if (k && pc_move_instant(s, time_tangent - count, -1)) pc_settle(s, 0);
        if (!pc_reach(s, job->times[k])) return k;
        if (pc_move_instant(s, time_tangent, 1)) pc_settle(s, 0);
        pc_model.first_output(w);
        job->output[k] = w[pc_fmu.variables[pc_fmu.first_output].slot];
        if (!isfinite(job->output[k]) || !pc_checks_hold(s->m)) return k;
        if (job->element_count) pc_table_gradient(s, job, job->gradients + (size_t)k * job->element_count);
        if (!count) continue;
        pc_push(s, &s->linear.output);
        memcpy(job->derivatives + k * count, pc_tangent(s, pc_linear.output.results[0]), count * sizeof(double));
    }
    return job->samples;
}

/* Runs an instance that has just been initialised, and which must be reset afterwards. Returns the
   number of samples that it reached. */
PC_EXPORT int paracell_sensitivities(pc_instance *m, const pc_sensitivity_job *job) {
    const size_t count = (size_t)job->directions, states = pc_model.states * count;
    const size_t tangents = (size_t)pc_linear.tangents;
    pc_sensitivities s = {{pc_differentiate_stage, 0}, m, job->directions, pc_linear};
    int *rows = malloc((pc_linear.numbers + 1) * sizeof(int)), reached = 0;
    s.moved = calloc(pc_linear.lookup_count * count + 1, 1);
    s.by_decay = calloc(pc_model.states + 1, sizeof(pc_weights));
    s.adjoints = calloc(tangents * (count + 1) + 4 * states, sizeof(double));
    if (rows && s.moved && s.by_decay && s.adjoints) {
        s.tangents = s.adjoints + tangents;
        s.x = s.tangents + tangents * count;
        s.rate = s.x + states, s.decay = s.rate + states, s.second = s.decay + states;
        if (count) pc_seed(&s, job, rows);
        reached = pc_follow(&s, job);
    }
    free(rows), free(s.moved), free(s.by_decay), free(s.adjoints);
    m->state->mode = PC_TERMINATED;
    return reached;
}

#endif
