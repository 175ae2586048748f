/* One shot over 2-D ground by the finite-difference time-domain (FDTD) method, recorded along one row.

   The field E points across the section, x runs along it and z points down. In units where c = 1:

       dHx/dt = dE/dz        dHz/dt = dE/dx        eps dE/dt + sigma E + dP/dt = dHx/dz + dHz/dx
       tau dP/dt = strength E - P

   P is the polarisation of one Debye pole, and the sign of one component of H is reversed to make the two alike. The
   grid is staggered, with differences of fourth order in space and second order in time. The edges absorb by a
   perfectly matched layer (PML), for which E is split into the part that dHz/dx drives and the rest. The PML is
   matched exactly only to ground without loss. In lossy ground it reflects a few percent of a wave's amplitude. */
#include <math.h>
#include <stdlib.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

enum {
    PML_CELLS = 12,
    RIM_CELLS = 2,          /* The differences reach this far, so the outermost cells stay at zero. */
    SPARE_ROWS = 25,        /* These are computed ahead of the fastest wave, because its front is not sharp. */
    FLUSH_TO_ZERO = 0x8040, /* Subnormal numbers fill the grid ahead of a wave, and x86 is very slow with them. */
    GRID_ARRAYS = 6,
    ROW_ARRAYS = 4,
};
static const float EDGE_DAMPING = 0.9f; /* per step; it rises as a cube from zero, so that the rise does not reflect */

static float damping(float position, int cells) {
    float into = fmaxf(fmaxf(PML_CELLS + RIM_CELLS - position, position - (cells - (1 + RIM_CELLS) - PML_CELLS)), 0)
                 / PML_CELLS;
    return EDGE_DAMPING * into * into * into;
}

/* Returns 0, or 1 if there is not enough memory.

   rows, columns:  The size of the grid. The next three arrays are shaped (row, column).
   permittivity:   The relative permittivity at frequencies above the pole.
   loss:           The conductivity, as sigma dt / eps0.
   strength:       What the pole adds to the permittivity at frequencies below it.
   rate:           dt / tau.
   courant:        How many cells light crosses in a step.
   fastest:        How many rows the fastest wave in the ground crosses in a step.
   antenna_row:    The row of the source and of the record.
   source_column:  The column of the source.
   steps:          The number of time steps.
   source:         The source's current, shaped (step,).
   record:         Receives E along the antennas' row, shaped (step, column). */
int shot(int rows, int columns, const float *restrict permittivity, const float *restrict loss,
         const float *restrict strength, float rate, float courant, float fastest, int antenna_row, int source_column,
         int steps, const float *source, float *record) {
    int cells = rows * columns;
    float *memory = calloc(GRID_ARRAYS * cells + ROW_ARRAYS * columns, sizeof(float));
    if (!memory) return 1;
#ifdef __SSE__
    unsigned callers_mode = _mm_getcsr();
    _mm_setcsr(callers_mode | FLUSH_TO_ZERO);
#endif
    float *restrict e = memory, *restrict e_along = e + cells, *restrict hx = e_along + cells,
          *restrict hz = hx + cells, *restrict polarisation = hz + cells, *restrict gain = polarisation + cells;
    /* In the PML, a field's new value is `keep` times the old one, plus `take` times the change. */
    float *restrict e_keep = gain + cells, *restrict e_take = e_keep + columns, *restrict h_keep = e_take + columns,
          *restrict h_take = h_keep + columns;
    const float near = courant * 9 / 8, far = -courant / 24; /* the weights of a fourth-order difference */

    for (int k = 0; k < cells; k++) gain[k] = 1 / (permittivity[k] + (loss[k] + rate * strength[k]) / 2);
    for (int i = 0; i < columns; i++) {
        float e_damping = damping(i, columns) / 2, h_damping = damping(i + 0.5f, columns) / 2;
        e_keep[i] = (1 - e_damping) / (1 + e_damping), e_take[i] = 1 / (1 + e_damping);
        h_keep[i] = (1 - h_damping) / (1 + h_damping), h_take[i] = 1 / (1 + h_damping);
    }
    for (int step = 0; step < steps; step++) {
        /* Deeper rows have not been reached yet, or cannot send an echo back before the record ends. */
        int end_row = fminf(rows - RIM_CELLS, antenna_row + SPARE_ROWS + fastest * fminf(step, steps - step));
        for (int j = RIM_CELLS; j < end_row; j++) {
            float half = damping(j + 0.5f, rows) / 2, keep = (1 - half) / (1 + half), take = 1 / (1 + half);
#pragma GCC ivdep
            for (int i = RIM_CELLS; i < columns - RIM_CELLS; i++) {
                int k = j * columns + i;
                hx[k] = keep * hx[k]
                        + take * (near * (e[k + columns] - e[k]) + far * (e[k + 2 * columns] - e[k - columns]));
                hz[k] = h_keep[i] * hz[k] + h_take[i] * (near * (e[k + 1] - e[k]) + far * (e[k + 2] - e[k - 1]));
            }
        }
        for (int j = RIM_CELLS; j < end_row; j++) {
            float half = damping(j, rows) / 2, keep = (1 - half) / (1 + half), take = 1 / (1 + half);
#pragma GCC ivdep
            for (int i = RIM_CELLS; i < columns - RIM_CELLS; i++) {
                int k = j * columns + i;
                float old = e[k], current = loss[k] * old + rate * (strength[k] * old - polarisation[k]);
                float down = near * (hx[k] - hx[k - columns]) + far * (hx[k + columns] - hx[k - 2 * columns]);
                float along = near * (hz[k] - hz[k - 1]) + far * (hz[k + 1] - hz[k - 2]);
                float e_down = keep * (old - e_along[k]) + take * gain[k] * (down - current);
                e_along[k] = e_keep[i] * e_along[k] + e_take[i] * gain[k] * along;
                e[k] = e_down + e_along[k];
                polarisation[k] += rate * (strength[k] * (old + e[k]) / 2 - polarisation[k]);
            }
        }
        e[antenna_row * columns + source_column] += gain[antenna_row * columns + source_column] * source[step];
        for (int i = 0; i < columns; i++) record[step * columns + i] = e[antenna_row * columns + i];
    }
    free(memory);
#ifdef __SSE__
    _mm_setcsr(callers_mode);
#endif
    return 0;
}
