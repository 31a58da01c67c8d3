// What a command hands back: its result, its part of the summary and the report, and how to write its files.
#pragma once

#include <memory>
#include <nlohmann/json.hpp>
#include <string>
#include <utility>
#include <vector>

#include "commands/commands.hpp"
#include "commands/job/job.hpp"
#include "io/ids/node_ids.hpp"

namespace syncproj::cmd {

using Json = nlohmann::ordered_json;

struct Solution {
  Result result = {};
  std::string problem = {};  // one line; empty for a command that solves nothing
  std::string method = {};
  bool has_certificate = false;
  bool tolerance_is_relative = true;  // so that a larger gap can certify only at the round-off floor
  Json fields = Json::object();       // the command's own, in the report
  std::string lines = {};             // and in the summary
  std::shared_ptr<const NodeIds> ids = nullptr;
  Vector restart_point = {};  // where it isn't x
  // By option, with the answer first. They own what they need, as a host may call them later.
  std::vector<std::pair<std::string, Writer>> writers = {};
  double write_seconds = 0;
  double total_seconds = 0;
};

template <class T>
std::shared_ptr<T> shared(T value) {
  return std::make_shared<T>(std::move(value));
}

// A command whose answer goes to a matrix file. It calls run(job, options) with the options that it declares.
template <class Struct, class Run>
CommandEntry solving_command(std::string_view name, std::vector<std::string_view> operands,
                             std::string_view problem, std::string_view summary, Declare<Struct> declare,
                             Run run) {
  return {{name, std::move(operands), summary, table_of(declare)}, problem, [=](Job& job) {
            Struct options = job.options(declare);
            job.require_matrix_output();
            return run(job, options);
          }};
}

// From any of the library's results, with which it shares x.
template <class AnyResult>
Solution solution_of(const Job& job, const AnyResult& given, std::string problem, Json fields) {
  Solution solution{.problem = std::move(problem),
                    .method = job.verifies() ? "verify" : job.settings().text("method"),
                    .fields = std::move(fields)};
  Result& result = solution.result;
  static_cast<Outcome&>(result) = given;
  result.x = another_reference(given.x.get());
  result.route = given.route;
  result.error = given.error;
  if constexpr (requires { given.certificate; }) {
    result.certificate = given.certificate;
    solution.has_certificate = true;
  }
  if constexpr (requires { given.partition; }) result.partition = given.partition;
  return solution;
}

// Adds a writer of x as a vector. Without a space, the numbers in x are as files::write_vector() describes.
Solution with_vector_output(Solution solution, std::optional<Space> space = {});
// That writer. x must outlive it.
Writer vector_writer(Vec x, std::optional<Space> space = {});

// For the summary.
std::string description_of(const Operands& operands);

std::string summary_of(const Job& job, const Solution& solution);

// As the summary and the report give it. `at_floor` says that round-off, and not the tolerance, decided.
std::string certificate_line(const Certificate& certificate, bool at_floor = false);
Json certificate_fields(const Certificate& certificate);

}  // namespace syncproj::cmd
