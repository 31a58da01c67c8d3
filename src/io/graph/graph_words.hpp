// What the text formats of weighted graphs share: Gset, DIMACS and METIS.
#pragma once

#include <cmath>
#include <vector>

#include "io/matrix/declared_sizes.hpp"
#include "io/text/words.hpp"

namespace syncproj {

// What a weighted graph stands for.
enum class GraphUse { cut, qubo };

inline std::vector<std::string_view> first_words(std::string_view line, std::size_t most) {
  std::vector<std::string_view> words;
  for (std::string_view word; words.size() < most && !(word = take_word(line)).empty();)
    words.push_back(word);
  return words;
}

// Whether these lines, from Input::peek_lines(), are surely all that is left of the file.
inline bool are_last_lines(const std::vector<Line>& lines) {
  return lines.back().text.end() - lines.front().text.begin() < 60'000;
}

inline double checked_weight(const Input& input, Index line, double weight) {
  if (std::abs(weight) > 1e100)
    input.fail(line, "the weight {} is above 1e100 in size; rescale the weights", weight);
  return weight;
}

// A header's counts.
struct GraphSizesLine {
  Index line = 0;
  Index nodes = 0;
  Index edges = 0;
  Index first = 1;  // the number of the first node

  void require_possible(const Input& input) const {
    if (nodes < 1 || edges < 0) input.fail(line, "a graph can't have {} nodes and {} edges", nodes, edges);
  }
  [[noreturn]] void refuse_count(const Input& input, Index found) const {
    input.fail(line, "the header declares {} edges, but there are {}{}", edges, found,
               found < edges ? "; is the file truncated?" : "");
  }
  // Call it once the edges are counted, and before spending memory on nodes.
  void require_plausible(const Input& input) const {
    if (!is_plausible_size(nodes, edges))
      input.fail(line, "the header declares {} nodes for only {} edges", nodes, edges);
  }
  // The node that has this number on that line, counted from 0.
  [[nodiscard]] Index node(const Input& input, Index at, Index number) const {
    if (number < first || number - first >= nodes)
      input.fail(at, "node {} is outside {} to {}", number, first, nodes - 1 + first);
    return number - first;
  }
};

}  // namespace syncproj
