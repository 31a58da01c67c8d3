// Values that a file gives node by node, under the user's ids. Every function is collective.
#pragma once

#include "core/arrays.hpp"
#include "io/node_ids.hpp"
#include "io/output.hpp"
#include "io/table.hpp"

namespace syncproj {

// This rank's share of the file's rows.
struct NodeValues {
  std::vector<std::string> names;
  std::vector<Index> lines;
  Complexes values;

  void add(std::string name, Index line, Complex value) {
    names.push_back(std::move(name));
    lines.push_back(line);
    values.push_back(value);
  }
};

enum class Unlisted { refused, zero };

// The values of this rank's nodes. An unknown or a repeated id is refused. Rows of a matrix may count from 0
// or 1.
Complexes arrange_by_node(const Input& input, const NodeIds& ids, const NodeValues& given, Unlisted unlisted);

// The table id,angle, as phases. `unit` is the size of its unit of angle, in radians.
Column angle_column();
NodeValues read_angle_table(Input& input, double unit);
void write_angle_table(Output& output, const NodeIds& ids, std::span<const Complex> phases, double unit);

}  // namespace syncproj
