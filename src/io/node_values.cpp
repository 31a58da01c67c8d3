#include "io/node_values.hpp"

#include "core/exchange.hpp"
#include "io/words.hpp"
#include "linalg/entry.hpp"

namespace syncproj {

Complexes arrange_by_node(const Input& input, const NodeIds& ids, const NodeValues& given,
                          Unlisted unlisted) {
  const Layout& layout = ids.layout();
  const Comm comm = layout.comm();
  std::optional<NodeIds> renumbered;
  if (ids.are_row_numbers()) {
    const auto mentions = [&](Index number) {
      return comm.any(std::ranges::count(given.names, std::to_string(number)) > 0);
    };
    renumbered.emplace(layout, mentions(0) ? 0 : mentions(layout.size()) ? 1 : ids.first());
  }
  const NodeIds& naming = renumbered ? *renumbered : ids;
  const std::vector<Index> nodes = naming.nodes_of(given.names);

  std::vector<SourcedEntry> entries;
  collectively(comm, [&] {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (nodes[k] == NodeIds::missing)
        input.fail(given.lines[k], "the problem has no node {}", quote(given.names[k]));
      entries.push_back({{nodes[k], 0, given.values[k]}, given.lines[k]});
    }
  });
  entries =
      send_to_owners(comm, std::move(entries), [&](const Entry& entry) { return layout.owner(entry.row); });

  Complexes values(layout.local());
  std::vector<Index> lines(layout.local());
  collectively(comm, [&] {
    for (const SourcedEntry& entry : entries) {
      const std::size_t i = entry.row - layout.begin();
      if (lines[i] != 0)
        input.fail(std::max(lines[i], entry.line), "node {} was already given on line {}",
                   quote(naming.name(i)), std::min(lines[i], entry.line));
      lines[i] = entry.line;
      values[i] = entry.value;
    }
  });
  collectively(comm, [&] {
    const auto gap = std::ranges::find(lines, 0);
    if (unlisted == Unlisted::refused && gap != lines.end())
      input.fail(0, "it has no value for node {}", quote(naming.name(gap - lines.begin())));
  });
  return values;
}

Column angle_column() { return {{"angle", "theta", "phase", "phi"}, Column::number}; }

NodeValues read_angle_table(Input& input, double unit) {
  Table table(input, {id_column(), angle_column()});
  NodeValues given;
  while (table.deal_rows(
      [&] { given.add(table.id(0), table.line(), std::polar(1.0, table.number(1) * unit)); })) {
  }
  return given;
}

void write_angle_table(Output& output, const NodeIds& ids, std::span<const Complex> phases, double unit) {
  output.write("id,angle\n");
  output.write_rows(phases.size(), [&](std::size_t i, std::string& text) {
    append(text, "{},{}\n", csv_field(ids.name(i)), std::arg(phases[i]) / unit);
  });
}

}  // namespace syncproj
