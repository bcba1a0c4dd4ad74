/* The C interface of ipalm, a solver for big sparse linear and convex quadratic programs.
 * docs/c.md is the manual. */

#ifndef IPALM_H
#define IPALM_H

/* Made from capi/src by `cbindgen capi --output capi/include/ipalm.h`. Do not edit. */

#include <stdbool.h>
#include <stdint.h>

// What a call returns. After any code but the first, `ipalm_last_error` names the cause.
typedef enum IpalmCode {
  // The call did its work. A solve that ends at a limit or without an optimum did so too.
  IPALM_CODE_OK = 0,
  // A pointer that is needed is null.
  IPALM_CODE_NULL_POINTER = 1,
  // An index, a count or a length is out of range.
  IPALM_CODE_INDEX = 2,
  // The data do not describe a convex model.
  IPALM_CODE_MODEL = 3,
  // A name is unknown, or an option or a warm start does not fit.
  IPALM_CODE_OPTION = 4,
  // A file cannot be read or written, or is damaged.
  IPALM_CODE_FILE = 5,
  // There is too little memory, or a thread cannot start.
  IPALM_CODE_RESOURCES = 6,
  // A fault in ipalm itself.
  IPALM_CODE_INTERNAL = 7,
} IpalmCode;

// How a solve ended. At a limit, an interruption or a stall, the point is the best so far.
typedef enum IpalmStatus {
  // The point meets the tolerance.
  IPALM_STATUS_OPTIMAL = 0,
  // No point meets the constraints.
  IPALM_STATUS_INFEASIBLE = 1,
  // The point is feasible, and the objective improves without end along the ray.
  IPALM_STATUS_UNBOUNDED = 2,
  // The time ran out.
  IPALM_STATUS_TIME_LIMIT = 3,
  // The iterations ran out.
  IPALM_STATUS_ITERATION_LIMIT = 4,
  // The callback ended the solve.
  IPALM_STATUS_INTERRUPTED = 5,
  // No method makes progress.
  IPALM_STATUS_STALLED = 6,
  // The point meets the tolerance, but along the ray convex terms sink towards a value that they never reach.
  IPALM_STATUS_UNATTAINED = 7,
} IpalmStatus;

// Where a column's value or a row's activity stands at a vertex.
typedef enum IpalmBasis {
  // In the basis.
  IPALM_BASIS_BASIC = 0,
  // At its lower end.
  IPALM_BASIS_LOWER = 1,
  // At its upper end.
  IPALM_BASIS_UPPER = 2,
  // At zero, since it has no ends.
  IPALM_BASIS_ZERO = 3,
} IpalmBasis;

// A linear, convex quadratic or separable convex program. Its rows and columns are counted from 0.
typedef struct IpalmModel IpalmModel;

// A model that is edited and solved again, each time from where the last solve ended.
//
// New rows and columns go to the end. After a deletion the others keep their order, and close up.
// Indices count from 0 and are distinct. An edit that is refused changes nothing.
typedef struct IpalmSession IpalmSession;

// The outcome of a solve. It does not depend on the model or the solver.
typedef struct IpalmSolution IpalmSolution;

// The options, the callback and the warm start of any number of solves.
typedef struct IpalmSolver IpalmSolver;

// A compressed sparse matrix. Entries may come in any order, and those in one place are added.
typedef struct IpalmMatrix {
  // Whether it is stored by columns (CSC) rather than by rows (CSR).
  bool by_columns;
  // Whether `starts` and `indices` count from 1, as in Fortran and Julia.
  bool one_based;
  // Where each row or column starts among the entries, and where the last one ends. Null means
  // a matrix without entries.
  const int64_t *starts;
  // The column or row of each entry.
  const int64_t *indices;
  // The value of each entry.
  const double *values;
} IpalmMatrix;

// Optimise cost'x + x'Qx/2 + constant, with Ax within the row limits and x within the column
// bounds. Start from all zeros and assign fields. A limit or bound of size 1e20 or more is infinite.
typedef struct IpalmArrays {
  // The number of rows.
  int64_t rows;
  // The number of columns.
  int64_t columns;
  // Whether the objective is maximised.
  bool maximise;
  // The objective's constant.
  double constant;
  // One for each column.
  const double *cost;
  // A.
  struct IpalmMatrix a;
  // The symmetric Q, with both triangles.
  struct IpalmMatrix q;
  // One for each row, or null for no lower limits.
  const double *row_lower;
  // One for each row, or null for no upper limits.
  const double *row_upper;
  // One for each column, or null for zeros.
  const double *column_lower;
  // One for each column, or null for no upper bounds.
  const double *column_upper;
} IpalmArrays;

// One row of the iteration log. Later versions may add fields at the end.
typedef struct IpalmProgress {
  // Iterations so far.
  uint64_t iteration;
  // Seconds since the solve began.
  double seconds;
  // The objective at the present point. After presolve, this and the rest are estimates.
  double objective;
  // The bound that the present multipliers give.
  double dual_objective;
  // The relative violation of rows and bounds.
  double primal_residual;
  // The relative violation of the multipliers' signs.
  double dual_residual;
  // The relative gap between the two objectives.
  double gap;
} IpalmProgress;

// Returns 0 to go on, and anything else to end the solve as interrupted.
typedef int (*IpalmProgressCallback)(const struct IpalmProgress *progress, void *data);

// Takes a message in UTF-8, which is valid during the call.
typedef void (*IpalmWarningCallback)(const char *message, void *data);

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, such as "0.1.0".
const char *ipalm_version(void);

// The message of this thread's last call that failed, in UTF-8, or "" if none has. It is valid
// until the next call that fails on this thread.
const char *ipalm_last_error(void);

// Checks and copies `arrays` into a new model.
//
// # Safety
// Each array is as long as its field says.
enum IpalmCode ipalm_model_from_arrays(const struct IpalmArrays *arrays, struct IpalmModel **out);

// Reads an MPS, QPS or LP file, which may be compressed, into a new model.
//
// # Safety
// `path` ends in a zero byte.
enum IpalmCode ipalm_model_read(const char *path, struct IpalmModel **out);

// Writes the LP format if `path` ends in ".lp" or ".lp.gz", and else MPS.
//
// # Safety
// `path` ends in a zero byte.
enum IpalmCode ipalm_model_write(const struct IpalmModel *model, const char *path);

// Gives the numbers of rows and columns.
enum IpalmCode ipalm_model_size(const struct IpalmModel *model, int64_t *rows, int64_t *columns);

// Copies the name of a column to `out`, in UTF-8 and with a zero byte, or fails if it does not fit.
//
// # Safety
// `out` has room for `size` bytes.
enum IpalmCode ipalm_model_column_name(const struct IpalmModel *model,
                                       int64_t column,
                                       char *out,
                                       int64_t size);

// The same for a row.
//
// # Safety
// `out` has room for `size` bytes.
enum IpalmCode ipalm_model_row_name(const struct IpalmModel *model,
                                    int64_t row,
                                    char *out,
                                    int64_t size);

// Changes the cost of a column.
enum IpalmCode ipalm_model_set_cost(struct IpalmModel *model, int64_t column, double cost);

// Changes the bounds of a column.
enum IpalmCode ipalm_model_set_bounds(struct IpalmModel *model,
                                      int64_t column,
                                      double lower,
                                      double upper);

// Gives a column the term `weight` times f(x) in the objective, in place of any other; a weight of 0 removes it.
// The `function` f is "xlogx", "neglog", "exp", "softplus", "power" for |x|^p or "negpower" for -x^p. Only
// the last two read the `exponent` p. The weight is positive to minimise, and negative to maximise.
//
// # Safety
// `function` ends in a zero byte.
enum IpalmCode ipalm_model_set_term(struct IpalmModel *model,
                                    int64_t column,
                                    const char *function,
                                    double weight,
                                    double exponent);

// Changes the limits of a row.
enum IpalmCode ipalm_model_set_limits(struct IpalmModel *model,
                                      int64_t row,
                                      double lower,
                                      double upper);

// Frees a model, which may be null.
void ipalm_model_free(struct IpalmModel *model);

// Makes a session on a copy of `model`.
enum IpalmCode ipalm_session_new(const struct IpalmModel *model, struct IpalmSession **out);

// Copies the model, with all edits so far, into a new one.
enum IpalmCode ipalm_session_model(struct IpalmSession *session, struct IpalmModel **out);

// Solves the model as it now stands, with the options and the callback of `solver`. If that has a warm
// start, it takes the place of the session's own.
enum IpalmCode ipalm_session_solve(struct IpalmSession *session,
                                   const struct IpalmSolver *solver,
                                   struct IpalmSolution **out);

// Adds the `count` rows of `entries`. Null stands for limits that are missing.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_add_rows(struct IpalmSession *session,
                                      int64_t count,
                                      const struct IpalmMatrix *entries,
                                      const double *lower,
                                      const double *upper);

// Adds the `count` columns of `entries`. Null stands for lower bounds of 0, or for no upper bounds.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_add_columns(struct IpalmSession *session,
                                         int64_t count,
                                         const struct IpalmMatrix *entries,
                                         const double *costs,
                                         const double *lower,
                                         const double *upper);

// Deletes rows.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_delete_rows(struct IpalmSession *session,
                                         int64_t count,
                                         const int64_t *indices);

// Deletes columns, with their part of Q.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_delete_columns(struct IpalmSession *session,
                                            int64_t count,
                                            const int64_t *indices);

// Changes the costs of columns.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_set_costs(struct IpalmSession *session,
                                       int64_t count,
                                       const int64_t *indices,
                                       const double *costs);

// Changes the bounds of columns.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_set_bounds(struct IpalmSession *session,
                                        int64_t count,
                                        const int64_t *indices,
                                        const double *lower,
                                        const double *upper);

// Changes the limits of rows.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_set_limits(struct IpalmSession *session,
                                        int64_t count,
                                        const int64_t *indices,
                                        const double *lower,
                                        const double *upper);

// Sets entries of A. A zero removes one.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_set_entries(struct IpalmSession *session,
                                         int64_t count,
                                         const int64_t *rows,
                                         const int64_t *columns,
                                         const double *values);

// Sets entries of Q, each with its mirror image. The objective must stay convex.
//
// # Safety
// Each array has `count` items.
enum IpalmCode ipalm_session_set_quadratic_entries(struct IpalmSession *session,
                                                   int64_t count,
                                                   const int64_t *rows,
                                                   const int64_t *columns,
                                                   const double *values);

// Frees a session, which may be null.
void ipalm_session_free(struct IpalmSession *session);

// Gives the status.
enum IpalmCode ipalm_solution_status(const struct IpalmSolution *solution, enum IpalmStatus *out);

// Gives "objective", "dual_objective", "primal_residual", "dual_residual", "gap", "iterations",
// "pivots", "work", "solve_seconds" or "relaxation_change". One that has no meaning is NaN.
//
// # Safety
// `name` ends in a zero byte.
enum IpalmCode ipalm_solution_number(const struct IpalmSolution *solution,
                                     const char *name,
                                     double *out);

// Copies "x" or "reduced_costs", with an item for each column, "y" or "activities", with one for
// each row, or "ray", with one for each row if infeasible and each column if unbounded. It fails
// if `len` is another number, or if the vector has no meaning under the status.
//
// After ranging, "cost_ranges" has a low and a high end for each column in turn, and
// "limit_ranges" for each row. After a relaxation, so do "relaxed_bounds" and "relaxed_limits".
//
// # Safety
// `name` ends in a zero byte, and `out` has room for `len` items.
enum IpalmCode ipalm_solution_vector(const struct IpalmSolution *solution,
                                     const char *name,
                                     double *out,
                                     int64_t len);

// Copies the basis: the status of each column, and then of each row. It fails if `len` is another
// number than their sum, or if the point is no vertex.
//
// # Safety
// `out` has room for `len` items.
enum IpalmCode ipalm_solution_basis(const struct IpalmSolution *solution,
                                    enum IpalmBasis *out,
                                    int64_t len);

// Frees a solution, which may be null.
void ipalm_solution_free(struct IpalmSolution *solution);

// Makes a solver with the default options.
enum IpalmCode ipalm_solver_new(struct IpalmSolver **out);

// Sets an option from text, such as "method" to "implicit" or "time_limit" to "none".
//
// # Safety
// `name` and `value` end in a zero byte.
enum IpalmCode ipalm_solver_set_text(struct IpalmSolver *solver,
                                     const char *name,
                                     const char *value);

// Sets an option from a number, such as "gap_tolerance" to 1e-4 or "presolve" to 0.
//
// # Safety
// `name` ends in a zero byte.
enum IpalmCode ipalm_solver_set_number(struct IpalmSolver *solver, const char *name, double value);

// Has `callback` called with `data` and each row of the log. A null callback ends that.
//
// # Safety
// The callback may run on any thread, though on one at a time in each solve. It must return, and
// must not change or free the solver or the model.
enum IpalmCode ipalm_solver_on_progress(struct IpalmSolver *solver,
                                        IpalmProgressCallback callback,
                                        void *data);

// Starts later solves from a copy of `x`, and of the row multipliers `y` unless that is null.
//
// # Safety
// `x` has `columns` items, and `y` has `rows`.
enum IpalmCode ipalm_solver_start_at(struct IpalmSolver *solver,
                                     const double *x,
                                     int64_t columns,
                                     const double *y,
                                     int64_t rows);

// Starts later solves from a copy of `solution`, or cold if that is null.
enum IpalmCode ipalm_solver_start_from(struct IpalmSolver *solver,
                                       const struct IpalmSolution *solution);

// Starts later solves from a solution, JSON or MPS basis file, matched to `model` by name.
//
// # Safety
// `path` ends in a zero byte.
enum IpalmCode ipalm_solver_start_from_file(struct IpalmSolver *solver,
                                            const struct IpalmModel *model,
                                            const char *path);

// Under the option "repair", weighs a change in each row's limits and in each column's bounds.
// INFINITY holds them, and a null array weighs each 1.
//
// # Safety
// `row_weights` has `rows` items, and `bound_weights` has `columns`.
enum IpalmCode ipalm_solver_set_relaxation_weights(struct IpalmSolver *solver,
                                                   const double *row_weights,
                                                   int64_t rows,
                                                   const double *bound_weights,
                                                   int64_t columns);

// Solves `model`, and makes a solution whatever its status.
enum IpalmCode ipalm_solve(const struct IpalmSolver *solver,
                           const struct IpalmModel *model,
                           struct IpalmSolution **out);

// Frees a solver, which may be null.
void ipalm_solver_free(struct IpalmSolver *solver);

// Has `callback` called with `data` and each warning in this process, such as that an integer
// column is solved as continuous. A null callback ends that.
//
// # Safety
// The callback may run on any thread, though on one at a time. It must return, and must not call
// this library.
void ipalm_on_warning(IpalmWarningCallback callback, void *data);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* IPALM_H */
