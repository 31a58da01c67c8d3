#include "commands/options/solver_options.hpp"

#include "core/errors.hpp"
#include "io/text/words.hpp"
#include "sync/groups/table.hpp"
#include "syncproj/initialize.hpp"

namespace syncproj {
namespace cmd {
namespace {

void declare_viewing(Declarations& d) {
  d.add({"view", Option::flag, "[:FILE]", "", "print the solver and its answer", Option::method,
         Option::hosts});
  d.add({"converged_reason", Option::flag, "[:FILE]", "", "print why the solver stopped", Option::method,
         Option::hosts});
}

void declare_time_limit(Declarations& d, Stopping& stopping) {
  d.bind("max_seconds", stopping.max_seconds, "stop after this long, reading excluded");
}

void declare_stopping(Declarations& d, Stopping& stopping) {
  d.bind("rtol", stopping.rtol, "stop at this relative residual");
  d.bind("max_it", stopping.max_iterations, "stop after this many iterations");
  declare_time_limit(d, stopping);
  d.bind("checkpoint_seconds", stopping.checkpoint_seconds, "the time between checkpoints");
  d.bind("iterations_done", stopping.iterations_done, "before the initial guess, which max_it includes",
         Option::method, Option::hosts);
  d.add({"monitor", Option::flag, "[:FILE]", "", "print every iteration"});
  declare_viewing(d);
}

void declare_seed(Declarations& d, std::uint64_t& seed) { d.bind("seed", seed, seed_option().help); }

void declare_certification(Declarations& d, CertifyOptions& certify,
                           std::string rtol_help = "the largest relative gap that certifies") {
  d.bind("certify", certify.method, "how to prove optimality");
  d.bind("certify_rtol", certify.rtol, std::move(rtol_help));
  const auto required = d.add({"require_certificate", Option::flag, "", "", "exit with 4 unless certified",
                               Option::method, Option::program});
  if (required == "true" && certify.method == CertifyMethod::none)
    refuse("-require_certificate can't be met with -certify none");
}

void declare_scalars(Declarations& d, std::optional<bool>& is_complex) {
  d.bind("complex", is_complex,
         "whether a Mat of real PETSc holds complex blocks (default: found from the Mat)", Option::problem,
         Option::hosts);
}

}  // namespace

void declare_ridge(Declarations& d, std::optional<Ridge>& ridge, std::string help) {
  const auto given = d.add({"ridge", Option::word, "X|auto", "", std::move(help), Option::problem});
  if (!given) return;
  const double weight = *given == "auto" ? 0 : to_real(*given).value_or(-1);
  if (!(weight >= 0 && std::isfinite(weight)))
    refuse("-ridge is {}; it must be 'auto' or a number that isn't negative", quote(*given));
  ridge = {weight, *given == "auto"};
}

void declare_partitioning(Declarations& d, Partitioning& partitioning) {
  d.bind("partition", partitioning, "move a sparse problem among the ranks, so that they exchange less");
}

void declare_verification(Declarations& d, SyncOptions& options) {
  options.group =
      d.add({"group", Option::choice, as_choices(group_names()), "",
             "what the unknowns are (default: pose for a pose graph, and otherwise phase)", Option::problem})
          .value_or(options.group);
  d.bind("signs", options.signs, "the same as the group sign", Option::problem, Option::hosts);
  if (const auto dimension = d.add(dimension_option())) options.dimension = checked_dimension(*dimension);
  d.bind("loss", options.loss, "all but l2 resist outliers, and have no certificate", Option::problem);
  d.bind("loss_scale", options.loss_scale,
         "where a loss bends, as the root of an edge's misfit (default: from the information matrices, or "
         "the data)",
         Option::problem);
  if (const auto trust =
          d.add({"trust", Option::word, "odometry|none|FILE", "",
                 "edges that no loss may weaken; FILE lists their ends (default: a pose graph's odometry)",
                 Option::problem}))
    options.trust = trust == "odometry" ? Trust::odometry : trust == "none" ? Trust::none : Trust::listed;
  declare_scalars(d, options.is_complex);
  d.bind("linear_solver", options.linear_solver, "what preconditions the steps and the certificate");
  declare_partitioning(d, options.partitioning);
  declare_certification(d, options.certify);
  declare_time_limit(d, options.stopping);
  declare_seed(d, options.seed);
  declare_viewing(d);
}

void declare(Declarations& d, SyncOptions& options) {
  d.bind("method", options.method,
         "eigenvector, power method, trust region, relaxation, or the best of them");
  d.bind("shift", options.shift,
         "what gpm adds to the diagonal (default: the least that makes C semidefinite)");
  d.bind("max_inner_it", options.max_inner_iterations,
         "the most CG steps in an iteration of rtr (default 2000)");
  declare_verification(d, options);
  d.bind("refine", options.refine,
         "for poses: go on to the minimum of chi2, g2o's own cost, which has no certificate");
  declare_stopping(d, options.stopping);
}

void declare(Declarations& d, CutOptions& options) {
  d.bind("method", options.method, "relax to phases, or to any rank, as auto does, for the tightest bound");
  d.bind("rounds", options.rounds, "random hyperplanes");
  d.bind("sweeps", options.sweeps,
         "of each annealing (default: chosen by the search); 0 leaves only single flips");
  declare_scalars(d, options.is_complex);
  declare_partitioning(d, options.partitioning);
  declare_certification(d, options.certify, "how near upper_bound is proved to be to the relaxation's value");
  declare_seed(d, options.seed);
  declare_stopping(d, options.stopping);
}

void declare(Declarations& d, UmlsOptions& options) {
  d.bind("method", options.method, "projected gradient, its accelerations, or the best we have");
  d.bind("optimal_step", options.optimal_step,
         "go on with the optimal step near the answer, whatever the first", Option::method, Option::hosts);
  if (const auto step = d.add({"step", Option::word, "X|optimal", "",
                               "pgd's step (default 1/|A|^2), or the first of the others"})) {
    options.step = to_real(*step);
    options.optimal_step = options.optimal_step || *step == "optimal";
    if (*step != "optimal" && !(options.step.value_or(0) > 0))
      refuse("-step is {}; it must be a positive number or 'optimal'", quote(*step));
    if (options.method == UmlsMethod::automatic && !d.has("method")) options.method = UmlsMethod::pgd;
  }
  d.bind("step_shrink", options.step_shrink, "backtracking's factor on a step that fails (default 0.8)");
  d.bind("step_growth", options.step_growth, "backtracking's factor after a step is taken (default 1.25)");
  d.bind("starts", options.starts, "the most starts; a certificate ends them (default 16 for auto, else 1)");
  d.bind("analyze", options.analyze, "analyse pgd's convergence at the answer");
  d.bind("constraint", options.constraint, "each entry of x has modulus 1, or x has norm 1", Option::problem);
  d.bind("pairs", options.pairs, "A is real, and acts on adjacent pairs of reals", Option::problem);
  d.bind("free_scale", options.free_scale, "fit one complex gain as well", Option::problem);
  d.bind("free_phase", options.free_phase, "fit only the magnitudes", Option::problem);
  declare_scalars(d, options.is_complex);
  declare_certification(d, options.certify);
  declare_seed(d, options.seed);
  declare_stopping(d, options.stopping);
}

void declare(Declarations& d, LsqOptions& options) {
  d.bind("method", options.method, "gradient and block methods, or preconditioned LSQR");
  d.bind("split", options.split, "the first block's columns (default: half)");
  d.bind("step", options.step, "in place of the optimal step, or of bgd's for the first block");
  d.bind("second_step", options.second_step, "in place of bgd's for the second block");
  d.bind("momentum", options.momentum, "in place of heavy_ball's");
  d.bind("preconditioner", options.preconditioner, "what the method auto factors");
  declare_ridge(d, options.ridge, "add X |x|^2 to |Ax - b|^2; auto chooses X by cross-validation");
  declare_stopping(d, options.stopping);
}

void declare(Declarations& d, IntersectOptions& options) {
  d.bind("method", options.method, "alternating projections and their relaxations; auto is gap++");
  d.bind("normals", options.normals, "the columns span the subspaces' orthogonal complements",
         Option::problem);
  d.bind("relaxation", options.relaxation, "in place of the optimal parameter, or of gap++'s for U");
  d.bind("second_relaxation", options.second_relaxation, "in place of gap++'s for V");
  d.bind("averaging", options.averaging, "the share of the way that gap or gap++ goes (default 1)");
  declare_stopping(d, options.stopping);
}

void declare_starts(Declarations& d, FeasibilityOptions& options, std::string help) {
  d.bind("starts", options.starts, std::move(help));
}

void declare_loss(Declarations& d, FeasibilityOptions& options) {
  d.bind("loss", options.loss, "of the fit; all but l2 resist outliers", Option::problem);
  d.bind("loss_scale", options.loss_scale,
         "where a loss bends, as a weighted violation (default: from the data)", Option::problem);
}

void declare(Declarations& d, FeasibilityOptions& options) {
  declare_rules(d, options);
  declare_starts(d, options, "the most starts, where the sets aren't convex");
  declare_loss(d, options);
  declare_ridge(d, options.ridge, "for linear systems and completion: adds X |x|^2 to the squared misfit");
}

void declare_rules(Declarations& d, FeasibilityOptions& options) {
  d.bind("method", options.rule, "the rule that picks each step, or the best we have");
  d.bind("sweep", options.sweep, "one rank's iterates, or each rank on its own and then the mean");
  d.bind("relaxation", options.relaxation, "the share of the way to a set that a step goes");
  d.bind("fit", options.fit, "the data are noisy: reaching the least-squares fit is converging");
  d.bind("analyze", options.analyze, "report the rule's predicted and observed rates");
  declare_seed(d, options.seed);
  declare_stopping(d, options.stopping);
}

void declare_solution_files(Declarations& d) {
  d.add({"output", Option::output, "FILE", "",
         "the answer, in the format of the extension; - prints it as CSV"});
  d.add({"initial", Option::input, "FILE", "", "start from this point"});
  d.add({"checkpoint", Option::word, "PATH", "",
         "save the run there at intervals, and when it ends or a signal ends it"});
  d.add({"restart", Option::word, "PATH", "", "go on from this checkpoint, on any number of ranks"});
  declare_report_files(d);
}

void declare_report_files(Declarations& d) {
  d.add({"report", Option::output, "FILE.json", "", "everything about the run"});
  d.add({"residuals", Option::output, "FILE.csv", "", "one row a measurement"});
  d.add({"truth", Option::input, "FILE", "", "report the error from this answer"});
  d.add(seed_option());
  d.add(petsc_scalar_option());
  d.add(quiet_option());
}

Option seed_option() { return {"seed", Option::count, "N", "0", "of every random choice"}; }

Option dimension_option() {
  return {"dim",
          Option::count,
          "D",
          "3",
          "the dimension of points, poses or a grid; the group orthogonal needs it, as its blocks' side",
          Option::problem};
}

int checked_dimension(const std::string& text) {
  const double dimension = to_real(text).value_or(0);
  if (dimension < 1 || dimension > 1000) refuse("-dim is {}; it must be from 1 to 1000", dimension);
  return static_cast<int>(dimension);
}

Option petsc_scalar_option() {
  return {"petsc_scalar",
          Option::choice,
          "single|double|quad|single_complex|double_complex",
          "",
          "what PETSc binary inputs hold, where their size leaves it open",
          Option::problem};
}

Option text_ids_option() {
  return {"text_ids", Option::flag, "", "",
          "write ids such as 007 or dates so that a spreadsheet keeps them"};
}

Option quiet_option() {
  return {"quiet", Option::flag, "", "", "print only errors and warnings", Option::method, Option::program};
}

}  // namespace cmd

template <class Options>
Options from_options(Options options, const std::string& prefix) {
  initialize();
  cmd::Declarations listing;
  cmd::declare(listing, options);
  const Command command{"the solver", {}, "", listing.table()};
  const cmd::Settings settings(command, cmd::values_in_database(PETSC_COMM_WORLD, command.options, prefix));
  cmd::Declarations filling(&settings);
  cmd::declare(filling, options);
  options.options_prefix = prefix;
  return options;
}

template SyncOptions from_options(SyncOptions, const std::string&);
template CutOptions from_options(CutOptions, const std::string&);
template UmlsOptions from_options(UmlsOptions, const std::string&);
template LsqOptions from_options(LsqOptions, const std::string&);
template IntersectOptions from_options(IntersectOptions, const std::string&);
template FeasibilityOptions from_options(FeasibilityOptions, const std::string&);

}  // namespace syncproj
