#include "commands/feasible/projection_common.hpp"
#include "core/vecs.hpp"
#include "feasible/applications.hpp"

namespace syncproj::cmd {
namespace {

struct RetrievalOptions : FeasibilityOptions {
  Retrieval retrieval;
};

// The method is a rule or a baseline.
void declare_retrieve(Declarations& d, RetrievalOptions& options) {
  Retrieval& retrieval = options.retrieval;
  std::vector<std::string_view> methods = names_of<Rule>();
  std::ranges::remove_copy(names_of<Baseline>(), std::back_inserter(methods), to_string(Baseline::none));
  const auto method =
      d.add({"method", Option::choice, as_choices(methods), std::string(to_string(options.rule)),
             "a rule, a baseline to compare with, or the best we have"});
  d.bind("baseline", retrieval.baseline, "the same as that method", Option::method, Option::hosts);
  retrieval.baseline = enumerator_named<Baseline>(method.value_or("")).value_or(retrieval.baseline);
  d.bind("real", retrieval.real, "x is real; so is the model", Option::problem);
  d.bind("complex", retrieval.is_complex,
         "a Mat is complex, as by default; x is complex even if A's file is real", Option::problem);
  d.bind("intensity", retrieval.intensity, "b is |Ax| squared", Option::problem);
  declare_starts(d, options, "the most starts of auto (default: up to 8, until two agree)");
  declare_projection(d, options);
  declare_models(d, "retrieval|short_time", {"n", "m", "noise"});
}

Solution retrieve_from_rows(Job& job, RetrievalOptions& options) {
  const Settings& settings = job.settings();
  Retrieval& retrieval = options.retrieval;
  if (retrieval.baseline != Baseline::none &&
      (settings.given("relaxation") || settings.given("sweep") || options.analyze))
    refuse("-relaxation, -sweep and -analyze are for the rules, and {} isn't one",
           to_string(retrieval.baseline));
  if (retrieval.real && settings.given("complex")) refuse("-real and -complex can't both be given");
  retrieval.intensity = retrieval.intensity && job.model().empty();
  RowInstance instance = load_rows(job, retrieval.intensity ? SideKind::intensities : SideKind::magnitudes);
  const RowStore& A = *instance.A;
  if (!A.is_complex() && !retrieval.real)
    job.warn("A is real, so x is taken to be real; -real says so, and -complex says otherwise");
  const Space space{A.copies().layout(), A.is_complex() && !retrieval.real ? Space::complex : Space::real};
  job.begin(options, space, nullptr, instance.truth);

  return vector_solution(job, feasible::retrieve_phase(A, std::move(instance.b), retrieval, options),
                         fmt::format("{} magnitudes, {} {} unknowns", A.layout().size(), space.layout.size(),
                                     space.form == Space::real ? "real" : "complex"),
                         space);
}

// A real x has fewer scalars than a complex Mat has columns.
Layout complex_columns_of(Mat A) {
  return Layout::from_local(comm_of(A), static_cast<Index>(columns_of(A).local()) / scalars_per_complex);
}

Solution run_retrieve(Job& job, RetrievalOptions& options) {
  const auto host = job.begin_on_mat(
      options, options.retrieval.is_complex && options.retrieval.real ? complex_columns_of : columns_of);
  Solution solution =
      host ? vector_solution(job, retrieve_phase(host->matrix, host->vector, options.retrieval, options),
                             description_of(*host))
           : retrieve_from_rows(job, options);
  if (options.retrieval.baseline != Baseline::none) solution.method = to_string(options.retrieval.baseline);
  return solution;
}

}  // namespace

CommandEntry retrieve_command() {
  return solving_command("retrieve", {"A", "b"}, "phase retrieval", "phase retrieval: x from |Ax| = b",
                         declare_retrieve, run_retrieve);
}

}  // namespace syncproj::cmd
