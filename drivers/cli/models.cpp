#include "cli/models.hpp"

#include <algorithm>

namespace syncproj::cli {

Options model_options(const std::vector<std::string_view>& names) {
  Options options{
      {"n", Option::count, "N", "", "the model's number of unknowns (40 for umls)"},
      {"m", Option::count, "N", "", "its number of equations (1.25 n for umls, 4 n for umls_planted)"},
      {"degree", Option::amount, "D", "8", "the graph model's mean degree"},
      {"noise", Option::amount, "X", "",
       "in units of sqrt(n), or radians for graph (0.2); v's deviation for umls (0.1)"},
  };
  std::erase_if(options, [&](const Option& option) { return std::ranges::count(names, option.name) == 0; });
  return options;
}

void check_model_options(const Arguments& arguments, std::string_view model) {
  const bool is_umls = model.starts_with("umls");
  const std::initializer_list<std::pair<std::string_view, bool>> sizes{
      {"n", true}, {"noise", true}, {"m", is_umls}, {"degree", model == "graph"}};
  for (const auto& [name, belongs] : sizes) {
    if (arguments.given(name) && model.empty())
      refuse("-{} describes a -model, but the data come from files", name);
    if (arguments.given(name) && !belongs) refuse("the model {} has no -{}", model, name);
  }
  if (arguments.given("n") && arguments.count("n") == 0) refuse("-n is 0; it must be at least 1");
  if (arguments.command().name == "generate" &&
      ((arguments.given("rhs") && !is_umls) || (arguments.given("initial") && model != "umls")))
    refuse("the model {} has no {}", model,
           arguments.given("initial") ? "start to write to -initial" : "right side to write to -rhs");
}

double model_noise(const Arguments& arguments, std::string_view model) {
  return arguments.given("noise") ? arguments.amount("noise") : model == "umls" ? 0.1 : 0.2;
}

UmlsInstance umls_instance(const Job& job, std::string_view model) {
  const Arguments& arguments = job.arguments();
  const bool published = model == "umls";
  const Index n = published && !arguments.given("n") ? 40 : arguments.count("n");
  require_indexable(n, "the model");
  const Index m = arguments.given("m") ? arguments.count("m") : published ? (5 * n + 3) / 4 : 4 * n;
  return (published ? stationary_model : planted_model)(job.comm(), m, n, model_noise(arguments, model),
                                                        arguments.count("seed"));
}

}  // namespace syncproj::cli
