/* Steps a series string of parallel groups, for pack_cells.py, which generates spme.c.

   Currents are C-rates, positive in charge, and resistances are volts per C-rate. */

#include "spme.c"

#define TOLERANCE_V 2e-5
#define HEATING_K 60.0 /* steady rise for a loss of 1 W per Ah */
#define COOLING_S 1500.0

/* The structures mirror the record types of pack_cells.py. */
typedef struct {
    double share; /* of the group's nominal capacity; stands for any number of alike cells */
    double contact, kinetics, negative_lost, positive_lost, rate, state[STATES];
} Cell;

typedef struct {
    Cell alike, odd; /* a group without an odd cell gives it no share */
    double busbar, leak, ambient_K, rise_K, offset_V, volts;
} Group;

typedef struct {
    double step_s, low_V, high_V, least_rate, bleed, bleed_above_V, bleed_margin_V, resistance;
} Control;

typedef struct {
    const Group *before;
    Group *after;
    const Control *control;
    const double *potentials; /* [electrode][POINTS][volts, volts per kelvin] */
    double drain, inner_rate, limit_V, heat;
} Trial;

/* Beyond the table, the potential carries on along its last segment. */
static double potential(const double *table, double stoichiometry, double kelvin) {
    double place = stoichiometry * (POINTS - 1);
    int k = (int)fmin(fmax(place, 0), POINTS - 2);
    const double *row = table + 2 * k;
    return row[0] + (place - k) * (row[2] - row[0]) + (kelvin - REFERENCE_K) * row[1];
}

static double step_cell(Trial *trial, const Cell *before, Cell *after, double rate) {
    double kelvin = trial->before->ambient_K + trial->before->rise_K, out[3];
    double inputs[] = {rate, kelvin, before->kinetics, before->negative_lost,
                       before->positive_lost, trial->control->step_s};
    const double *arguments[] = {before->state, inputs};
    double *results[] = {after->state, out}, work[WORK + 1];
    spme(arguments, results, 0, work, 0);
    double overpotential = out[0] + before->contact * rate;
    after->rate = rate;
    trial->heat += before->share * rate * overpotential;
    return potential(trial->potentials + 2 * POINTS, out[2], kelvin) -
           potential(trial->potentials, out[1], kelvin) + overpotential;
}

/* The root of a rising function, by secants that bisection keeps inside the bracket.
   The last call of `residual` is at the root. */
static double solve(double (*residual)(Trial *, double), Trial *trial, double x) {
    double low = -INFINITY, high = INFINITY, slope = trial->control->resistance;
    double y = residual(trial, x);
    for (int k = 0; k < 60 && fabs(y) > TOLERANCE_V; k++) {
        *(y < 0 ? &low : &high) = x;
        double next = x - fmax(-0.5, fmin(0.5, y / slope));
        if (isfinite(high - low) && (next <= low || next >= high || k % 4 == 3))
            next = (low + high) / 2;
        double value = residual(trial, next);
        if ((value - y) * (next - x) > 0) slope = (value - y) / (next - x);
        x = next, y = value;
    }
    return x;
}

static double loop_voltage(Trial *trial, double odd_rate) {
    const Group *before = trial->before;
    Group *after = trial->after;
    double rate = (trial->inner_rate - before->odd.share * odd_rate) / before->alike.share;
    trial->heat = 0;
    after->volts = step_cell(trial, &before->alike, &after->alike, rate);
    if (before->odd.share == 0) return 0;
    return step_cell(trial, &before->odd, &after->odd, odd_rate) - after->volts;
}

/* Steps a group, and returns how far the BMS reads it above `limit_V`. */
static double step_group(Trial *trial, double rate) {
    const Group *before = trial->before;
    Group *after = trial->after;
    /* A leak dies away as the negative electrode empties or the positive one fills. */
    const double *state = before->alike.state;
    double left = fmin(state[NEGATIVE_SURFACE] - 0.002, POSITIVE_FULL - state[POSITIVE_SURFACE]);
    double leak = before->leak * fmax(0, fmin(1, left / 0.03));
    double shares = before->alike.share + before->odd.share;
    double last = before->alike.share * before->alike.rate + before->odd.share * before->odd.rate;
    *after = *before;
    trial->inner_rate = rate - leak - trial->drain;
    solve(loop_voltage, trial, before->odd.rate + (trial->inner_rate - last) / shares);
    double steady_K = HEATING_K * (trial->heat + leak * after->volts);
    double step_s = trial->control->step_s;
    after->rise_K += (steady_K - before->rise_K) * step_s / (step_s + COOLING_S);
    after->volts += before->busbar * rate;
    return after->volts + before->offset_V - trial->limit_V;
}

/* Follows `demand` as far as the voltage limits allow, and writes a row for each step: the
   current, every voltage, every temperature. Stops once a limit has cut the current to less than
   `least_rate`. Returns the number of rows. */
int run(int count, Group *groups, const Control *control, const double *potentials, int steps,
        const double *demand, double *rows) {
    Group after[count];
    Trial trials[count];
    int first = 0; /* the group that last met a limit, and probably will again */
    for (int step = 0; step < steps; step++) {
        double rate = demand[step], sign = (rate > 0) - (rate < 0), lowest = INFINITY;
        for (int g = 0; g < count; g++) lowest = fmin(lowest, groups[g].volts + groups[g].offset_V);
        double threshold = fmax(control->bleed_above_V, lowest + control->bleed_margin_V);
        for (int g = 0; g < count; g++) {
            int bleeds = rate >= 0 && groups[g].volts + groups[g].offset_V > threshold;
            trials[g] = (Trial){groups + g, after + g, control, potentials,
                                .drain = bleeds * control->bleed,
                                .limit_V = sign > 0 ? control->high_V : control->low_V};
        }
        /* Go round until every group has been stepped at one current. */
        for (int g = first, agreed = 0; agreed < count; g = (g + 1) % count, agreed++) {
            if (!(sign * step_group(trials + g, rate) > 2 * TOLERANCE_V)) continue;
            double allowed = solve(step_group, trials + g, rate);
            if (!(sign * allowed > control->least_rate)) return step;
            if (sign * allowed < sign * rate) rate = allowed, first = g, agreed = 0;
        }
        *rows++ = rate;
        for (int g = 0; g < count; g++) {
            groups[g] = after[g];
            rows[g] = after[g].volts;
            rows[count + g] = after[g].ambient_K + after[g].rise_K;
        }
        rows += 2 * count;
    }
    return steps;
}
