#include "io/phases.hpp"

#include "io/g2o.hpp"
#include "io/matrix_io.hpp"

namespace syncproj {

Complexes read_phases(Input& input, const NodeIds& ids, double unit) {
  if (npy_format.recognises(input) || matrix_market_format.recognises(input) || has_one_column(input))
    return read_vector(ids.layout(), open_matrix(input));
  const NodeValues given = is_g2o(input) ? read_g2o_headings(input) : read_angle_table(input, unit);
  return arrange_by_node(input, ids, given, Unlisted::refused);
}

void write_phases(Output& output, const NodeIds& ids, std::span<const Complex> phases, double unit) {
  output.extension() == ".csv" ? write_angle_table(output, ids, phases, unit)
                               : write_vector(output, ids.layout(), phases);
}

}  // namespace syncproj
