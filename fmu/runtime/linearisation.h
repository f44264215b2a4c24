/* The chain rule through a model's equations, from the tables that _sensitivities.py writes.

   A tangent is a value's derivatives along several directions, which lie side by side. Those of the
   states, the parameters and the tables have the index of their slot in w. */
#ifndef PC_LINEARISATION_H
#define PC_LINEARISATION_H

#include "numerics.h"

#define PC_LANES 8 /* The number of directions is a multiple of this. */

/* Gives a function the tangents of its tables along one direction, and notes which slots it reads. */
typedef struct {
    const double *w;
    const double *tangents; /* every stride'th is an element's; or null, for 1 at the slot unit */
    int stride, unit;
    int lowest, highest;
} pc_probe;

static inline double pc_probed(pc_probe *probe, pc_array table, pc_integer row, pc_integer column) {
    if (row < 1 || row > table.rows || column < 1 || column > table.columns) return 0;
    const int slot = (int)(table.items - probe->w + (row - 1) * table.columns + column - 1);
    if (probe->tangents) return probe->tangents[slot * probe->stride];
    if (slot < probe->lowest) probe->lowest = slot;
    if (slot > probe->highest) probe->highest = slot;
    return slot == probe->unit;
}

/* One call of a function with tables, which lie between these slots. */
typedef struct {
    double (*by_tables)(const double *w, pc_probe *probe);
    int first, end;
} pc_lookup;

/* A row is the index of a tangent, that of a lookup or -1, and the number of its terms. Each term
   follows, as the index of another tangent and the slot of its weight, or -1 for a weight of 1. */
enum { PC_TARGET, PC_LOOKUP, PC_TERM_COUNT, PC_TERMS };

typedef struct {
    void (*weigh)(double *w); /* needs the rates */
    const int *first, *end;   /* rows */
    const int *results;       /* the tangents that the section is for */
} pc_section;

typedef struct {
    int tangents, numbers, lookup_count;
    const pc_lookup *lookups;
    pc_section start, rate, decay, output; /* Each needs the ones before it. */
} pc_linearisation;

static inline const int *pc_next_row(const int *row) { return row + PC_TERMS + 2 * row[PC_TERM_COUNT]; }
static inline double pc_weight(const double *w, int slot) { return slot < 0 ? 1 : w[slot]; }

/* Computes a section's tangents. moved says for each lookup and direction whether its tables move. */
static void pc_push_forward(const pc_section *section, const pc_lookup *lookups, const char *moved, double *w,
                            double *tangents, int directions) {
    section->weigh(w);
    for (const int *row = section->first, *next; row < section->end; row = next) {
        double *target = tangents + row[PC_TARGET] * directions;
        next = pc_next_row(row);
        for (int lane = 0; lane < directions; lane += PC_LANES) {
            double sum[PC_LANES] = {0};
            for (const int *term = row + PC_TERMS; term < next; term += 2) {
                const double weight = pc_weight(w, term[1]), *source = tangents + term[0] * directions + lane;
                if (weight == 0) continue; /* such as a branch that is not taken, and may be NaN */
                PC_UNROLL for (int k = 0; k < PC_LANES; k++) sum[k] += weight * source[k];
            }
            memcpy(target + lane, sum, sizeof sum);
        }
        for (int k = 0; row[PC_LOOKUP] >= 0 && k < directions; k++) {
            if (moved && !moved[row[PC_LOOKUP] * directions + k]) continue;
            pc_probe probe = {.w = w, .tangents = tangents + k, .stride = directions};
            target[k] += lookups[row[PC_LOOKUP]].by_tables(w, &probe);
        }
    }
}

/* Passes the derivatives of one result, by each tangent from this row on, back to the rows' sources. */
static void pc_pull_back(const int *row, const int *end, const pc_lookup *lookups, const double *w,
                         double *adjoints) {
    if (row == end) return;
    pc_pull_back(pc_next_row(row), end, lookups, w, adjoints);
    const double adjoint = adjoints[row[PC_TARGET]];
    if (adjoint == 0) return;
    adjoints[row[PC_TARGET]] = 0;
    for (const int *term = row + PC_TERMS; term < pc_next_row(row); term += 2)
        adjoints[term[0]] += adjoint * pc_weight(w, term[1]);
    if (row[PC_LOOKUP] < 0) return;
    const pc_lookup *lookup = lookups + row[PC_LOOKUP];
    pc_probe probe = {.w = w, .unit = -1, .lowest = lookup->end, .highest = -1};
    lookup->by_tables(w, &probe);
    for (probe.unit = probe.lowest; probe.unit <= probe.highest; probe.unit++)
        adjoints[probe.unit] += adjoint * lookup->by_tables(w, &probe);
}

#endif
