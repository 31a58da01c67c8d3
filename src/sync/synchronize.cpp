// The public functions: the options choose a group, which makes a problem of the data.
#include "core/enum_names.hpp"
#include "core/errors.hpp"
#include "core/iteration/public_solve.hpp"
#include "sync/noise/chi2.hpp"
#include "sync/solver.hpp"

namespace syncproj {
namespace {

template <class Make, class Data>
SyncProblem make_problem(const GroupType& type, Make make, const Data& data, std::string_view kind,
                         const SyncOptions& options) {
  if (make == nullptr) refuse("the group {} is not for {}", type.name, kind);
  return make(data, options);
}

SyncProblem problem_of(Mat C, const SyncOptions& options) {
  const GroupType& type = group_type(options);
  return make_problem(type, type.from_matrix, C, "a matrix", options);
}

SyncProblem problem_of(const PhaseGraph& graph, const SyncOptions& options) {
  const GroupType& type = group_type(options);
  return make_problem(type, type.from_phase_graph, graph, "a graph of phases", options);
}

SyncProblem problem_of(const PoseGraph& graph, const SyncOptions& options) {
  const GroupType& type = group_type(options, graph.has_translations ? "pose" : "rotation");
  return make_problem(type, type.from_pose_graph, graph, "a graph of rotations or poses", options);
}

template <class Data>
SyncResult solve_or_verify(const Data& data, std::optional<Vec> x, const SyncOptions& given_options) {
  return public_solve(PublicCall::sync, data, given_options, [&](SyncOptions& options) {
    const Stopwatch watch;
    validate(options);
    // Reweighting converges only linearly.
    if (options.loss != Loss::l2 && options.stopping.rtol == default_rtol) options.stopping.rtol = 1e-7;
    const SyncProblem problem = problem_of(data, options);
    if (options.refine && !problem.noise)
      refuse("-refine minimises the chi2 of poses, and these data have no positions");
    SyncResult result = options.loss == Loss::l2 ? run_least_squares(problem, x, options, watch)
                                                 : run_irls(problem, x, options, watch);
    if (problem.noise) report_chi2(*problem.noise, result);
    result.warnings.insert(result.warnings.begin(), problem.warnings.begin(), problem.warnings.end());
    return result;
  });
}

}  // namespace

std::string_view to_string(SyncMethod method) {
  return enum_name(method, {"auto", "eig", "gpm", "rtr", "staircase"});
}

SyncResult synchronize(Mat C, const SyncOptions& options) { return solve_or_verify(C, {}, options); }
SyncResult synchronize(const PhaseGraph& graph, const SyncOptions& options) {
  return solve_or_verify(graph, {}, options);
}
SyncResult synchronize(const PoseGraph& graph, const SyncOptions& options) {
  return solve_or_verify(graph, {}, options);
}

SyncResult verify(Mat C, Vec x, const SyncOptions& options) { return solve_or_verify(C, x, options); }
SyncResult verify(const PhaseGraph& graph, Vec x, const SyncOptions& options) {
  return solve_or_verify(graph, x, options);
}
SyncResult verify(const PoseGraph& graph, Vec x, const SyncOptions& options) {
  return solve_or_verify(graph, x, options);
}

}  // namespace syncproj
