#include "commands/sync/robust_fit.hpp"

#include "io/text/table.hpp"

namespace syncproj::cmd {
namespace {

Json to_json(const SideProof& proof) {
  return {{"objective", proof.objective}, {"certificate", certificate_fields(proof.certificate)}};
}

void describe_loss(const Job& job, Loss loss, double scale, const SyncResult& result, Solution& solution) {
  solution.fields["loss_scale"] = scale;
  append(solution.lines, "loss         {}, so nothing is proved of that objective", to_string(loss));
  const auto doubted = job.comm().sum<Index>(
      std::ranges::count_if(result.edge_factors, [](double factor) { return factor < 0.1; }));
  if (result.rejected) solution.fields["rejected"] = *result.rejected;
  if (loss != Loss::l1)
    append(solution.lines, "; scale {:.4g}, {} measurements {}", scale, doubted,
           result.rejected ? "rejected" : "below a tenth of their weight");
  solution.lines += '\n';
}

}  // namespace

std::vector<std::pair<Index, Index>> read_trusted_pairs(Job& job, const NodeIds& ids) {
  Input input = job.files().open_option("trust");
  Table table(input, {source_column(), target_column()}, "pairs");
  std::vector<std::string> names;
  std::vector<Index> lines;
  table.for_each_row([&] {
    names.insert(names.end(), {table.id(0), table.id(1)});
    lines.push_back(table.line());
  });
  const std::vector<Index> nodes = ids.nodes_of(names);
  std::vector<std::pair<Index, Index>> pairs;
  collectively(job.comm(), [&] {
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      if (nodes[k] == NodeIds::missing)
        input.fail(lines[k / 2], "the problem has no node {}", quote_id(names[k]));
      if (k % 2 == 1) pairs.emplace_back(nodes[k - 1], nodes[k]);
    }
  });
  return pairs;
}

void describe_robust_fit(const Job& job, const SyncOptions& options, const SyncResult& result,
                         Solution& solution) {
  if (result.loss_scale) describe_loss(job, options.loss, *result.loss_scale, result, solution);
  if (result.kept) {
    solution.fields["kept"] = to_json(*result.kept);
    append(solution.lines,
           "kept edges   least squares on them alone has the objective {:.13g}; {}\n"
           "             This doesn't show that the right edges were kept.\n",
           result.kept->objective, certificate_line(result.kept->certificate));
  }
  if (result.unrefined) {
    solution.fields["unrefined"] = to_json(*result.unrefined);
    append(solution.lines, "unrefined    least squares{} had the objective {:.13g}; {}\n",
           result.loss_scale ? " on the kept edges" : "", result.unrefined->objective,
           certificate_line(result.unrefined->certificate));
  }
  if (!result.chi2) return;
  solution.fields["chi2"] = *result.chi2;
  append(solution.lines, "chi2         {:.10g}, g2o's cost{}; {}\n", *result.chi2,
         result.loss_scale ? " with the loss's weights" : "",
         options.refine ? "refined towards a local minimum, which no certificate covers"
                        : "no certificate covers it, and sync -refine minimises it");
}

}  // namespace syncproj::cmd
