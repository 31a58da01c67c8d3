// Setting a solver's problem: each is a closure over its data, around one function of the C++ interface.
#pragma once

#include "capi/configure.hpp"
#include "capi/solver.hpp"

namespace syncproj::capi {

template <class Options>
Options options_from(SettingsReader& reader, const SolveInputs& inputs) {
  Options options;
  configure(reader, options);
  options.initial = inputs.initial;
  options.monitors = inputs.monitors;
  options.stopping.checkpoint = inputs.checkpoint;
  if constexpr (requires { options.anchors; })
    options.anchors = inputs.anchors;
  else if (inputs.anchors != nullptr)
    refuse("only synchronization takes a Vec of anchors; SyncprojSetAnchors() with NULL removes it");
  if constexpr (requires { options.options_prefix; }) options.options_prefix = inputs.options_prefix;
  return options;
}

template <class Result>
Solution solution_of(Result result) {
  Solution solution{static_cast<const Outcome&>(result), std::move(result.x), {}, std::move(result.route)};
  if constexpr (requires { result.certificate; }) solution.certificate = result.certificate;
  if constexpr (requires { result.gain; }) solution.gain = result.gain;
  if constexpr (requires { result.entries; }) solution.entries = std::move(result.entries);
  if constexpr (requires { result.partition; })
    solution.partition = result.partition.value_or(solution.partition);
  return solution;
}

template <class Options, class Solve>
void set_problem(SyncprojSolver& solver, std::string_view name, Solve solve) {
  solver.solution.reset();
  solver.problem = {name, [](SettingsReader& reader) { options_from<Options>(reader, {}); },
                    [name, solve = std::move(solve)](SettingsReader& reader, const SolveInputs& inputs) {
                      const auto options = options_from<Options>(reader, inputs);
                      reader.refuse_unread(name);
                      return solution_of(solve(options));
                    }};
}

}  // namespace syncproj::capi
