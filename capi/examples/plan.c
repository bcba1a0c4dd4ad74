/* Solves a small LP, changes a cost, and solves it again from the first answer. */

#include <stdio.h>
#include <stdlib.h>

#include "ipalm.h"

static void check(IpalmCode code) {
    if (code != IPALM_CODE_OK) {
        fprintf(stderr, "%s\n", ipalm_last_error());
        exit(EXIT_FAILURE);
    }
}

static int stop_after_a_minute(const IpalmProgress *progress, void *data) {
    (void)data;
    return progress->seconds > 60;
}

static void report(const IpalmSolution *solution) {
    IpalmStatus status;
    check(ipalm_solution_status(solution, &status));
    if (status != IPALM_STATUS_OPTIMAL) {
        printf("no optimum: status %d\n", (int)status);
        return;
    }
    double objective, x[2];
    check(ipalm_solution_number(solution, "objective", &objective));
    check(ipalm_solution_vector(solution, "x", x, 2));
    printf("%.2f at (%.2f, %.2f)\n", objective, x[0], x[1]);
}

int main(void) {
    /* Maximise 3x + 2y with x + y <= 4, x + 3y <= 9, 0 <= x <= 3 and y >= 0. */
    const IpalmArrays arrays = {
        .rows = 2,
        .columns = 2,
        .maximise = true,
        .cost = (double[]){3, 2},
        .a = {.starts = (int64_t[]){0, 2, 4},
              .indices = (int64_t[]){0, 1, 0, 1},
              .values = (double[]){1, 1, 1, 3}},
        .row_upper = (double[]){4, 9},
        .column_upper = (double[]){3, 1e30},
    };
    IpalmModel *model;
    IpalmSolver *solver;
    IpalmSolution *first, *second;
    check(ipalm_model_from_arrays(&arrays, &model));
    check(ipalm_solver_new(&solver));
    check(ipalm_solver_set_number(solver, "gap_tolerance", 1e-6));
    check(ipalm_solver_on_progress(solver, stop_after_a_minute, NULL));
    check(ipalm_solve(solver, model, &first));
    report(first);

    check(ipalm_model_set_cost(model, 1, 5));
    check(ipalm_solver_start_from(solver, first));
    check(ipalm_solve(solver, model, &second));
    report(second);

    ipalm_solution_free(second);
    ipalm_solution_free(first);
    ipalm_solver_free(solver);
    ipalm_model_free(model);
    return EXIT_SUCCESS;
}
