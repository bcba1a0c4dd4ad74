/* The interface as C sees it. Run it from the project's root, with a scratch file as its argument. */

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "ipalm.h"

#define CHECK(claim) check(claim, #claim, __LINE__)
#define OK(call) CHECK((call) == IPALM_CODE_OK)
#define FAILS(call, code, words) CHECK((call) == IPALM_CODE_##code && strstr(ipalm_last_error(), words))

static void check(bool holds, const char *claim, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: %s\nlast error: %s\n", line, claim, ipalm_last_error());
        exit(EXIT_FAILURE);
    }
}

static bool near(double found, double expected) { return fabs(found - expected) < 1e-5; }

/* Maximise 3x + 2y - z with x + y <= 4 and 2x + z <= 6: the optimum is 11, at (3, 1, 0). */
static const double COST[] = {3, 2, -1}, UPPER[] = {4, 6}, BY_ROWS[] = {1, 1, 1, 2};
static const int64_t STARTS[] = {0, 2, 4}, INDICES[] = {0, 1, 2, 0};
static const IpalmArrays PLAN = {
    .rows = 2, .columns = 3, .maximise = true, .cost = COST, .row_upper = UPPER,
    .a = {.starts = STARTS, .indices = INDICES, .values = BY_ROWS},
};

static IpalmSolver *solver;

static IpalmModel *build(IpalmArrays arrays) {
    IpalmModel *model;
    OK(ipalm_model_from_arrays(&arrays, &model));
    return model;
}

/* Frees the model, which a solution does not need. */
static IpalmSolution *solve(IpalmModel *model, IpalmStatus expected) {
    IpalmSolution *solution;
    IpalmStatus status;
    OK(ipalm_solve(solver, model, &solution));
    OK(ipalm_solution_status(solution, &status));
    CHECK(status == expected);
    ipalm_model_free(model);
    return solution;
}

static double number(const IpalmSolution *solution, const char *name) {
    double value;
    OK(ipalm_solution_number(solution, name, &value));
    return value;
}

static void check_optimum(IpalmModel *model, double expected) {
    IpalmSolution *solution = solve(model, IPALM_STATUS_OPTIMAL);
    CHECK(fabs(number(solution, "objective") - expected) < 1e-6 * (1 + fabs(expected)));
    ipalm_solution_free(solution);
}

static IpalmModel *read_model(const char *path) {
    IpalmModel *model;
    OK(ipalm_model_read(path, &model));
    return model;
}

static void rows_and_columns_give_the_same_answer(void) {
    IpalmArrays fortran = PLAN;
    fortran.a = (IpalmMatrix){.by_columns = true, .one_based = true,
                              .starts = (int64_t[]){1, 3, 4, 5},
                              .indices = (int64_t[]){2, 1, 1, 2},
                              .values = (double[]){2, 1, 1, 1}};
    for (int k = 0; k < 2; k++) {
        IpalmSolution *solution = solve(build(k ? fortran : PLAN), IPALM_STATUS_OPTIMAL);
        double x[3], y[2], z[3], activities[2];
        OK(ipalm_solution_vector(solution, "x", x, 3));
        OK(ipalm_solution_vector(solution, "y", y, 2));
        OK(ipalm_solution_vector(solution, "reduced_costs", z, 3));
        OK(ipalm_solution_vector(solution, "activities", activities, 2));
        CHECK(near(x[0], 3) && near(x[1], 1) && near(y[0], 2) && near(y[1], 0.5));
        CHECK(near(z[2], -1.5) && near(activities[1], 6) && near(number(solution, "objective"), 11));
        ipalm_solution_free(solution);
    }
}

static void a_model_may_be_quadratic_or_empty(void) {
    /* Minimise x^2 - 4x + 1. */
    IpalmArrays arrays = {.columns = 1, .constant = 1, .cost = (double[]){-4},
                          .q = {.starts = (int64_t[]){0, 1}, .indices = INDICES, .values = (double[]){2}}};
    check_optimum(build(arrays), -3);
    check_optimum(build((IpalmArrays){.constant = 7}), 7);
    IpalmModel *model;
    arrays.maximise = true;
    FAILS(ipalm_model_from_arrays(&arrays, &model), MODEL, "concave");
}

static void a_verdict_comes_with_its_ray(void) {
    double ray[3];
    IpalmModel *model = build(PLAN);
    OK(ipalm_model_set_bounds(model, 0, 5, 9));
    IpalmSolution *solution = solve(model, IPALM_STATUS_INFEASIBLE);
    OK(ipalm_solution_vector(solution, "ray", ray, 2));
    CHECK(ray[0] + ray[1] < 0 && isnan(number(solution, "objective")));
    FAILS(ipalm_solution_vector(solution, "x", ray, 3), OPTION, "no vector \"x\"");
    ipalm_solution_free(solution);

    model = build(PLAN);
    OK(ipalm_model_set_limits(model, 0, 0, INFINITY));
    solution = solve(model, IPALM_STATUS_UNBOUNDED);
    OK(ipalm_solution_vector(solution, "ray", ray, 3));
    CHECK(ray[1] > 0);
    ipalm_solution_free(solution);
}

static void count_relaxations(const char *message, void *count) {
    *(int *)count += strstr(message, "integer") != NULL;
}

static void files_are_read_and_written(const char *scratch) {
    int64_t rows, columns;
    char name[6];
    IpalmModel *model = read_model("data/bakery.mps");
    OK(ipalm_model_size(model, &rows, &columns));
    OK(ipalm_model_column_name(model, 0, name, sizeof name));
    CHECK(rows == 4 && columns == 3 && !strcmp(name, "bread"));
    OK(ipalm_model_row_name(model, 1, name, sizeof name));
    CHECK(!strcmp(name, "oven"));
    FAILS(ipalm_model_row_name(model, 3, name, sizeof name), INDEX, "at least 7");
    OK(ipalm_model_write(model, scratch));
    ipalm_model_free(model);
    check_optimum(read_model(scratch), 1120);
    FAILS(ipalm_model_read("tests/cases/refuse_third_power.lp", &model), FILE, "power.lp:3:");
    CHECK(model == NULL);
    FAILS(ipalm_model_read("data/missing", &model), FILE, "cannot read data/missing");

    int count = 0;
    ipalm_on_warning(count_relaxations, &count);
    ipalm_model_free(read_model("tests/cases/general_relaxed.lp"));
    ipalm_on_warning(NULL, NULL);
    ipalm_model_free(read_model("tests/cases/general_relaxed.lp"));
    CHECK(count == 1);
}

static int stop_at_second_call(const IpalmProgress *progress, void *calls) {
    CHECK(progress->seconds >= 0 && progress->gap >= 0);
    return ++*(int *)calls >= 2;
}

static void the_callback_can_stop_a_solve(void) {
    int calls = 0;
    OK(ipalm_solver_on_progress(solver, stop_at_second_call, &calls));
    ipalm_solution_free(solve(read_model("data/bakery.mps"), IPALM_STATUS_INTERRUPTED));
    const int seen = calls;
    OK(ipalm_solver_on_progress(solver, NULL, NULL));
    check_optimum(read_model("data/bakery.mps"), 1120);
    CHECK(seen >= 2 && calls == seen);
}

static void a_warm_start_saves_iterations_and_must_fit(void) {
    IpalmSolution *cold = solve(read_model("data/bakery.mps"), IPALM_STATUS_OPTIMAL), *warm;
    double x[3], y[4];
    OK(ipalm_solution_vector(cold, "x", x, 3));
    OK(ipalm_solution_vector(cold, "y", y, 4));
    for (int k = 0; k < 2; k++) {
        OK(k ? ipalm_solver_start_at(solver, x, 3, y, 4) : ipalm_solver_start_from(solver, cold));
        warm = solve(read_model("data/bakery.mps"), IPALM_STATUS_OPTIMAL);
        CHECK(number(warm, "iterations") < number(cold, "iterations"));
        ipalm_solution_free(warm);
    }
    IpalmModel *other = build(PLAN);
    FAILS(ipalm_solve(solver, other, &warm), OPTION, "warm start");
    OK(ipalm_solver_start_from(solver, NULL));
    check_optimum(other, 11);
    ipalm_solution_free(cold);
}

static void options_are_set_by_name(void) {
    FAILS(ipalm_solver_set_number(solver, "speed", 11), OPTION, "no option \"speed\"");
    FAILS(ipalm_solver_set_number(solver, "gap_tolerance", 2), OPTION, "between 0 and 1");
    FAILS(ipalm_solver_set_number(solver, "tolerance", NAN), OPTION, "between 0 and 1");
    FAILS(ipalm_solver_set_number(solver, "threads", 1.5), OPTION, "whole number");
    FAILS(ipalm_solver_set_text(solver, "presolve", "\xff"), OPTION, "true, false");
    FAILS(ipalm_solver_set_text(solver, "method", "guess"), OPTION, "implicit");
    OK(ipalm_solver_set_number(solver, "max_iterations", 1));
    ipalm_solution_free(solve(read_model("data/bakery.mps"), IPALM_STATUS_ITERATION_LIMIT));
    OK(ipalm_solver_set_text(solver, "max_iterations", "none"));
    OK(ipalm_solver_set_number(solver, "matrix_free", 1));
    FAILS(ipalm_solver_set_text(solver, "method", "implicit"), OPTION, "matrix-free");
    check_optimum(read_model("data/bakery.mps"), 1120);
    OK(ipalm_solver_set_text(solver, "matrix_free", "false"));
    OK(ipalm_solver_set_text(solver, "method", "newton-krylov"));
    check_optimum(read_model("data/bakery.mps"), 1120);
    OK(ipalm_solver_set_text(solver, "method", "auto"));
}

static void a_vertex_comes_with_its_basis_and_ranges(void) {
    IpalmBasis basis[5];
    double costs[6], limits[4], ray[2];
    OK(ipalm_solver_set_number(solver, "vertex", 0));
    FAILS(ipalm_solver_set_number(solver, "ranging", 1), OPTION, "on for ranging");
    IpalmSolution *solution = solve(build(PLAN), IPALM_STATUS_OPTIMAL);
    FAILS(ipalm_solution_basis(solution, basis, 5), OPTION, "no basis");
    FAILS(ipalm_solution_vector(solution, "cost_ranges", costs, 6), OPTION, "no vector");
    CHECK(number(solution, "pivots") == 0);
    ipalm_solution_free(solution);

    OK(ipalm_solver_set_number(solver, "vertex", 1));
    OK(ipalm_solver_set_number(solver, "ranging", 1));
    solution = solve(build(PLAN), IPALM_STATUS_OPTIMAL);
    CHECK(fabs(number(solution, "objective") - 11) < 1e-13);
    OK(ipalm_solution_basis(solution, basis, 5));
    CHECK(basis[1] == IPALM_BASIS_BASIC && basis[2] == IPALM_BASIS_LOWER && basis[3] == IPALM_BASIS_UPPER);
    FAILS(ipalm_solution_basis(solution, basis, 3), INDEX, "must be 5");
    FAILS(ipalm_solution_basis(solution, NULL, 5), NULL_POINTER, "out is null");
    FAILS(ipalm_solution_basis(NULL, basis, 5), NULL_POINTER, "solution is null");
    OK(ipalm_solution_vector(solution, "cost_ranges", costs, 6));
    OK(ipalm_solution_vector(solution, "limit_ranges", limits, 4));
    CHECK(near(costs[0], 2) && costs[1] == INFINITY && near(limits[2], 0) && near(limits[3], 8));
    ipalm_solution_free(solution);
    OK(ipalm_solver_set_number(solver, "ranging", 0));
    OK(ipalm_solver_set_text(solver, "vertex", "none"));

    /* With x >= 5, either row is a conflict alone. */
    IpalmModel *model = build(PLAN);
    OK(ipalm_model_set_bounds(model, 0, 5, 9));
    OK(ipalm_solver_set_text(solver, "conflict", "true"));
    solution = solve(model, IPALM_STATUS_INFEASIBLE);
    OK(ipalm_solution_vector(solution, "ray", ray, 2));
    CHECK((ray[0] != 0) != (ray[1] != 0));
    ipalm_solution_free(solution);
    OK(ipalm_solver_set_text(solver, "conflict", "none"));
}

#define REFUSED(field, value, code, words)                          \
    do {                                                            \
        IpalmArrays arrays = PLAN;                                  \
        IpalmModel *out;                                            \
        arrays.field = value;                                       \
        FAILS(ipalm_model_from_arrays(&arrays, &out), code, words); \
        CHECK(out == NULL);                                         \
    } while (0)

static void bad_arrays_are_refused(void) {
    REFUSED(rows, -1, INDEX, "rows is -1");
    REFUSED(columns, INT64_MAX, INDEX, "columns is");
    REFUSED(cost, NULL, NULL_POINTER, "cost is null");
    REFUSED(cost, ((double[]){1, NAN, 1}), MODEL, "cost[1]");
    REFUSED(a.indices, NULL, NULL_POINTER, "a.indices is null");
    REFUSED(a.values, NULL, NULL_POINTER, "a.values is null");
    REFUSED(a.one_based, true, INDEX, "a.starts[0] is 0, but must be 1");
    REFUSED(a.starts, ((int64_t[]){0, 9, 4}), INDEX, "a.starts[2] is 4");
    REFUSED(a.starts, ((int64_t[]){0, 2, INT64_MAX}), INDEX, "a.indices cannot");
    REFUSED(a.indices, ((int64_t[]){0, 1, 3, 0}), INDEX, "a.indices[2] is 3");
    REFUSED(a.indices, ((int64_t[]){0, -1, 2, 0}), INDEX, "a.indices[1] is -1");
    REFUSED(a.indices, ((int64_t[]){INT64_C(1) << 32, 1, 2, 0}), INDEX, "a.indices[0]");
}

static void bad_indices_and_null_pointers_get_a_code(void) {
    IpalmModel *model = build(PLAN), *no_model;
    IpalmSolution *solution = solve(build(PLAN), IPALM_STATUS_OPTIMAL), *no_solution;
    IpalmStatus status;
    int64_t count;
    double x[3] = {0};
    char name[8];
    FAILS(ipalm_model_set_cost(model, 3, 1), INDEX, "column is 3, but must be from 0 to 2");
    FAILS(ipalm_model_set_bounds(model, -1, 0, 1), INDEX, "column is -1");
    FAILS(ipalm_model_set_limits(model, 2, 0, 1), INDEX, "row is 2");
    FAILS(ipalm_model_column_name(model, INT64_MIN, name, 8), INDEX, "column is");
    FAILS(ipalm_model_row_name(model, 2, name, 8), INDEX, "row is 2");
    FAILS(ipalm_solver_start_at(solver, x, -3, NULL, 0), INDEX, "columns is -3");
    FAILS(ipalm_solution_vector(solution, "x", x, 2), INDEX, "must be 3");
    FAILS(ipalm_solution_number(solution, "x", x), OPTION, "no number");

    const IpalmCode codes[] = {
        ipalm_model_from_arrays(NULL, &no_model), ipalm_model_from_arrays(&PLAN, NULL),
        ipalm_model_read(NULL, &no_model), ipalm_model_read("data/bakery.mps", NULL),
        ipalm_model_write(NULL, "unused"), ipalm_model_write(model, NULL),
        ipalm_model_size(NULL, NULL, NULL), ipalm_model_size(model, NULL, &count),
        ipalm_model_size(model, &count, NULL),
        ipalm_model_column_name(NULL, 0, name, 8), ipalm_model_column_name(model, 0, NULL, 8),
        ipalm_model_row_name(NULL, 0, name, 8), ipalm_model_row_name(model, 0, NULL, 8),
        ipalm_model_set_cost(NULL, 0, 1), ipalm_model_set_bounds(NULL, 0, 0, 1),
        ipalm_model_set_limits(NULL, 0, 0, 1), ipalm_solver_new(NULL),
        ipalm_solver_set_text(NULL, "method", "auto"), ipalm_solver_set_text(solver, NULL, "auto"),
        ipalm_solver_set_text(solver, "method", NULL),
        ipalm_solver_set_number(NULL, "threads", 1), ipalm_solver_set_number(solver, NULL, 1),
        ipalm_solver_on_progress(NULL, NULL, NULL), ipalm_solver_start_from(NULL, solution),
        ipalm_solver_start_at(NULL, x, 3, NULL, 0), ipalm_solver_start_at(solver, NULL, 3, NULL, 0),
        ipalm_solve(NULL, model, &no_solution), ipalm_solve(solver, NULL, &no_solution),
        ipalm_solve(solver, model, NULL),
        ipalm_solution_status(NULL, &status), ipalm_solution_status(solution, NULL),
        ipalm_solution_number(NULL, "gap", x), ipalm_solution_number(solution, NULL, x),
        ipalm_solution_number(solution, "gap", NULL),
        ipalm_solution_vector(NULL, "x", x, 3), ipalm_solution_vector(solution, NULL, x, 3),
        ipalm_solution_vector(solution, "x", NULL, 3),
    };
    for (size_t k = 0; k < sizeof codes / sizeof *codes; k++) CHECK(codes[k] == IPALM_CODE_NULL_POINTER);
    CHECK(no_model == NULL && no_solution == NULL);
    ipalm_model_free(NULL);
    ipalm_solver_free(NULL);
    ipalm_solution_free(NULL);
    ipalm_solution_free(solution);
    check_optimum(model, 11);
}

static void check_session(IpalmSession *session, double expected) {
    IpalmSolution *solution;
    OK(ipalm_session_solve(session, solver, &solution));
    CHECK(near(number(solution, "objective"), expected));
    ipalm_solution_free(solution);
}

static void a_session_is_edited_and_solved_again(void) {
    const int64_t zero[] = {0}, two[] = {2}, one_entry[] = {0, 1}, twice[] = {1, 1};
    const double unit[] = {1}, none[] = {0}, five[] = {5}, curved[] = {-10};
    const IpalmMatrix row = {.starts = one_entry, .indices = zero, .values = unit};
    IpalmMatrix column = row;
    IpalmModel *model = build(PLAN);
    IpalmSession *session;
    column.by_columns = true;
    OK(ipalm_session_new(model, &session));
    ipalm_model_free(model);
    check_session(session, 11);
    OK(ipalm_session_add_rows(session, 1, &row, NULL, unit));
    check_session(session, 9);
    OK(ipalm_session_add_columns(session, 1, &column, five, NULL, unit));
    check_session(session, 12);
    FAILS(ipalm_session_delete_rows(session, 2, twice), MODEL, "1");
    FAILS(ipalm_session_set_costs(session, 1, NULL, unit), NULL_POINTER, "indices");
    OK(ipalm_session_delete_rows(session, 1, two));
    OK(ipalm_session_delete_columns(session, 1, two));
    OK(ipalm_session_set_limits(session, 1, zero, none, five));
    OK(ipalm_session_set_costs(session, 1, zero, five));
    OK(ipalm_session_set_bounds(session, 1, zero, none, unit));
    check_session(session, 16);
    OK(ipalm_session_set_entries(session, 1, zero, zero, none));
    OK(ipalm_session_set_quadratic_entries(session, 1, zero, zero, curved));
    check_session(session, 14.25);
    OK(ipalm_session_model(session, &model));
    ipalm_session_free(session);
    check_optimum(model, 14.25);
}

static void a_repair_mends_what_weighs_least(void) {
    const double weights[] = {INFINITY, 2}, held[] = {INFINITY, INFINITY, INFINITY};
    double limits[4];
    IpalmModel *model = build(PLAN);
    OK(ipalm_model_set_bounds(model, 0, 4, 9));
    OK(ipalm_solver_set_text(solver, "repair", "true"));
    OK(ipalm_solver_set_relaxation_weights(solver, weights, 2, held, 3));
    IpalmSolution *solution = solve(model, IPALM_STATUS_OPTIMAL);
    OK(ipalm_solution_vector(solution, "relaxed_limits", limits, 4));
    CHECK(near(number(solution, "relaxation_change"), 4) && near(limits[3], 8));
    ipalm_solution_free(solution);
    OK(ipalm_solver_set_number(solver, "repair", 0));
}

static void a_column_may_have_a_convex_term(void) {
    IpalmModel *model = build(PLAN);
    FAILS(ipalm_model_set_term(model, 2, "neglog", 1, 0), MODEL, "column `C2`");
    FAILS(ipalm_model_set_term(model, 2, "power", -1, 0.5), MODEL, "above 1");
    FAILS(ipalm_model_set_term(model, 2, "sine", -1, 0), MODEL, "softplus");
    OK(ipalm_model_set_term(model, 2, "neglog", -3, 0));
    check_optimum(model, 8 + 3 * log(2));
}

int main(int argc, char **argv) {
    CHECK(argc == 2 && !*ipalm_last_error() && strchr(ipalm_version(), '.'));
    OK(ipalm_solver_new(&solver));
    rows_and_columns_give_the_same_answer();
    a_model_may_be_quadratic_or_empty();
    a_verdict_comes_with_its_ray();
    files_are_read_and_written(argv[1]);
    the_callback_can_stop_a_solve();
    a_warm_start_saves_iterations_and_must_fit();
    options_are_set_by_name();
    a_vertex_comes_with_its_basis_and_ranges();
    a_session_is_edited_and_solved_again();
    a_repair_mends_what_weighs_least();
    a_column_may_have_a_convex_term();
    bad_arrays_are_refused();
    bad_indices_and_null_pointers_get_a_code();
    ipalm_solver_free(solver);
    return EXIT_SUCCESS;
}
