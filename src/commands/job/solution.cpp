#include "commands/job/solution.hpp"

#include <algorithm>

#include "io/matrix/matrix_io.hpp"

namespace syncproj::cmd {
namespace {

Space space_of(Vec vec) {
  const Space scalars{scalars_of(vec), Space::scalar};
  const Comm comm = scalars.layout.comm();
  PetscInt block = 1;
  check(VecGetBlockSize(vec, &block));
  if (scalars_per_complex == 2)
    return block == 2 ? Space{Layout::from_local(comm, static_cast<Index>(scalars.layout.local()) / 2)}
                      : scalars;
  const bool is_complex =
      std::ranges::any_of(scalars.read(vec, "the Vec"), [](Complex z) { return z.imag() != 0; });
  return {scalars.layout, comm.any(is_complex) ? Space::complex : Space::real};
}

}  // namespace

std::string certificate_line(const Certificate& certificate, bool at_floor) {
  if (certificate.method == CertifyMethod::none) return "none";
  const std::string_view verdict = !certificate.certified ? "NOT certified"
                                   : certificate.unique   ? "certified: the unique global optimum"
                                                          : "certified: a global optimum";
  std::string text = fmt::format("{}{}; gap at most {:.3g} (tolerance {:.3g}), by {}", verdict,
                                 certificate.certified && at_floor ? ", as far as round-off can tell" : "",
                                 certificate.gap_bound, certificate.tolerance, to_string(certificate.method));
  if (certificate.failure_probability > 0)
    append(text, ", failure probability {:g}", certificate.failure_probability);
  return text;
}

Json certificate_fields(const Certificate& certificate) {
  return {{"certified", certificate.certified},
          {"unique", certificate.unique},
          {"gap_bound", certificate.gap_bound},
          {"tolerance", certificate.tolerance},
          {"lambda_min", certificate.lambda_min},
          {"method", to_string(certificate.method)},
          {"failure_probability", certificate.failure_probability}};
}

Writer vector_writer(Vec x, std::optional<Space> space) {
  return [x, space = std::move(space)](Output& output) {
    const Space numbers = space ? *space : space_of(x);
    write_vector(output, numbers, numbers.read(x, "the answer"));
  };
}

Solution with_vector_output(Solution solution, std::optional<Space> space) {
  solution.writers.emplace(solution.writers.begin(), "output",
                           vector_writer(solution.result.x.get(), std::move(space)));
  return solution;
}

std::string description_of(const Operands& operands) {
  PetscInt rows = 0;
  PetscInt columns = 0;
  check(MatGetSize(operands.matrix, &rows, &columns));
  return fmt::format("a Mat of {} x {} scalars", rows, columns);
}

std::string summary_of(const Job& job, const Solution& solution) {
  if (solution.problem.empty()) return solution.lines;
  const Result& result = solution.result;
  std::string text;
  append(text, "problem      {}, on {} rank{}\n", solution.problem, job.comm().size(),
         job.comm().size() == 1 ? "" : "s");
  if (const auto& moved = result.partition)
    append(text, "partition    by {}: {:.1f}% of the edges join two ranks, where {:.1f}% did\n",
           moved->partitioner, 100 * moved->cut, 100 * moved->given_cut);
  append(text, "method       {}: {}\n", solution.method, result.route);
  append(text, "status       {}; {} iterations, {} products, residual {:.2g}\n", to_string(result.status),
         result.iterations, result.matvecs, result.residual);
  append(text, "objective    {:.13g}\n", result.objective);
  if (solution.has_certificate) {
    const bool at_floor =
        solution.tolerance_is_relative &&
        result.certificate.gap_bound > job.settings().amount("certify_rtol") * std::abs(result.objective);
    append(text, "certificate  {}\n", certificate_line(result.certificate, at_floor));
  }
  if (result.error) append(text, "error        {:.6g}, the distance from the truth\n", *result.error);
  text += solution.lines;
  append(text, "seconds      read {:.3f}, set-up {:.3f}, solve {:.3f}, certify {:.3f}, write {:.3f}\n",
         job.read_seconds(), result.seconds.setup, result.seconds.solve, result.seconds.certify,
         solution.write_seconds);
  return text;
}

}  // namespace syncproj::cmd
