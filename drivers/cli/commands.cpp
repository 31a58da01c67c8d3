#include "cli/checkpoints.hpp"
#include "cli/options.hpp"

namespace syncproj::cli {

const std::vector<Command>& commands() {
  static const std::vector table{
      sync_command(),    verify_command(),    maxcut_command(), umls_command(),     beamform_command(),
      lsq_command(),     intersect_command(), linear_command(), retrieve_command(), locate_command(),
      realize_command(), complete_command(),  system_command(), generate_command(), convert_command()};
  return table;
}

Options solving_options() {
  return Options{
             {"output", Option::output, "FILE", "", "the answer, in the format of the extension"},
             {"initial", Option::input, "FILE", "", "start from this point"},
             {"rtol", Option::amount, "X", "1e-9", "stop at this relative residual"},
             {"max_it", Option::count, "N", "10000", "stop after this many iterations"},
             {"monitor", Option::flag, "", "", "print every iteration"},
         } +
         checkpoint_options();
}

Options certifying_options() {
  return {
      {"certify", Option::choice, "auto|factor|krylov|none", "auto", "how to prove optimality"},
      {"certify_rtol", Option::amount, "X", "1e-6", "the largest relative gap that certifies"},
      {"require_certificate", Option::flag, "", "", "exit with 4 unless certified"},
  };
}

Options reporting_options() {
  return {
      {"report", Option::output, "FILE.json", "", "everything about the run"},
      {"residuals", Option::output, "FILE.csv", "", "one row a measurement"},
      {"truth", Option::input, "FILE", "", "report the error from this answer"},
      {"max_seconds", Option::amount, "X", "", "stop after this long, reading excluded"},
      {"seed", Option::count, "N", "0", "of every random choice"},
      petsc_scalar_option(),
      {"quiet", Option::flag, "", "", "print only errors and warnings"},
  };
}

Option text_ids_option() {
  return {"text_ids", Option::flag, "", "",
          "write ids such as 007 or dates so that a spreadsheet keeps them"};
}

Option petsc_scalar_option() {
  return {"petsc_scalar", Option::choice, "single|double|quad|single_complex|double_complex", "",
          "what PETSc binary inputs hold, where their size leaves it open"};
}

}  // namespace syncproj::cli
