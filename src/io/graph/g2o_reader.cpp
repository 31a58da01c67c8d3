// Most measurements are weighed as their lines are read. One that needs a sensor offset, or whose matrix
// could be in either of two orders, waits until all ranks have read the whole file.
#include "io/graph/g2o_reader.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "io/graph/g2o_information.hpp"
#include "io/text/angles.hpp"
#include "io/text/csv.hpp"

namespace syncproj {
namespace {

// The lines of a kind, for a message.
struct LineTally {
  void note(Index line) {
    first = std::min(first, line);
    ++count;
  }
  // Collective.
  [[nodiscard]] LineTally total(Comm comm) const { return {comm.min(first), comm.sum(count)}; }
  [[nodiscard]] std::string text() const {
    return count > 1 ? fmt::format("line {} and {} more", first, count - 1) : fmt::format("line {}", first);
  }

  Index first = no_line;
  Index count = 0;
};

struct WrittenEdge {
  std::size_t edge = 0;
  std::array<Index, 2> offsets = {};
  std::optional<PoseInformation> entries = {};
};

struct SensorOffset {
  Index id;
  int dimension;
  Index line;
  Pose pose;
};

bool has_two_orders(const G2oTag& tag) { return tag.matrix != G2oTag::by_rows && tag.has_rotation(); }

PoseInformation from_toro_order(const PoseInformation& v) { return {v[0], v[1], v[4], v[2], v[5], v[3]}; }

class G2oReader {
 public:
  G2oReader(Input& input, bool with_translations, IdCollector& nodes)
      : input_(input), nodes_(nodes), records_{.has_translations = with_translations} {}

  PoseRecords read() {
    input_.expect_to_keep(100);
    const auto end_round = [&] {
      records_.round_ends.push_back(records_.edges.size());
      records_.kept_lines.push_back(std::exchange(kept_, {}));
    };
    input_.for_each_line([&](const Line& line) { parse(line); }, end_round);
    records_.dimension = common_dimension();
    share_offsets();
    choose_order();
    collectively(input_.comm(), [&] {
      for (const WrittenEdge& written : waiting_) weigh(written);
    });
    warn();
    return std::move(records_);
  }

 private:
  void parse(const Line& line) {
    if (trim(line.text).empty()) return;
    if (is_g2o_comment(line.text)) return append(kept_, "{}\n", line.text);
    marks_.note(line.text, line.number);
    G2oWords words(input_, line);
    const std::string_view name = words.word("tag");
    if (const G2oTag* const tag = find_g2o_tag(name)) {
      if (!read_tagged(line.number, words, *tag)) return;
    } else if (name == fix_tag) {
      do records_.fixes.add(words.id(), line.number, static_cast<double>(line.number));
      while (!words.at_end());
    } else if (name == "EQUIV") {
      return equivalences_.note(line.number);
    } else if (!name.starts_with("PARAMS_")) {
      refuse_g2o_tag(input_, line.number, name);
    }
    const auto begin = std::ssize(kept_);
    append(kept_, "{}\n", line.text);
    std::replace(kept_.begin() + begin, kept_.end(), ',', '.');
  }

  // Returns whether an answer repeats the line.
  bool read_tagged(Index line, G2oWords& words, const G2oTag& tag) {
    if (tag.role == G2oTag::sensor_offset) {
      offsets_.push_back({words.integer("offset's id"), tag.dimension, line, words.value(tag)});
      words.require_end();
      return true;
    }
    first_lines_[tag.dimension - 2] = std::min(first_lines_[tag.dimension - 2], line);
    if (!tag.has_rotation() && !records_.has_translations) {
      left_out_.note(line);
      return true;
    }
    if (tag.role != G2oTag::vertex) {
      read_edge(line, words, tag);
      return true;
    }
    std::string id = words.id();
    nodes_.number(id);
    (tag.has_rotation() ? records_.poses : records_.landmarks)
        .add(std::move(id), line, PoseKind().to_entries(words.value(tag)));
    words.require_end();
    return false;
  }

  void read_edge(Index line, G2oWords& words, const G2oTag& tag) {
    const Index from = tag.role == G2oTag::prior ? PoseRecords::world : nodes_.number(words.id());
    const Index to = nodes_.number(words.id());
    WrittenEdge written{records_.edges.size()};
    for (int k = 0; k < tag.offsets; ++k) written.offsets[k] = words.integer("offset's id");
    const Pose pose = words.value(tag);
    (words.at_end() ? without_matrix_ : with_matrix_).note(line);
    if (!words.at_end()) {
      PoseInformation& entries = written.entries.emplace();
      for (int k = 0; k < Information::entries(tag.dimension, tag.has_rotation()); ++k)
        entries[k] = words.number("information matrix's entry");
      words.require_end();
    }
    records_.edges.push_back({from, to, pose.rotation, pose.translation});
    records_.sources.push_back({line, &tag, kept_.size()});
    if (records_.has_translations) records_.information.emplace_back();
    if (tag.dimension == 2) records_.angles.push_back(range_.note(words.angle()));
    tag.offsets > 0 || has_two_orders(tag) ? waiting_.push_back(written) : weigh(written);
  }

  [[nodiscard]] int common_dimension() const {
    const Index planar = input_.comm().min(first_lines_[0]);
    const Index spatial = input_.comm().min(first_lines_[1]);
    if (planar != no_line && spatial != no_line)
      input_.fail(std::max(planar, spatial), "this line is {}-D, but line {} is {}-D",
                  planar < spatial ? 3 : 2, std::min(planar, spatial), planar < spatial ? 2 : 3);
    return planar != no_line ? 2 : spatial != no_line ? 3 : 0;
  }

  void share_offsets() {
    offsets_ = concatenate(input_.comm(), std::move(offsets_));
    std::erase_if(offsets_,
                  [&](const SensorOffset& offset) { return offset.dimension != records_.dimension; });
    std::ranges::sort(offsets_, {},
                      [](const SensorOffset& offset) { return std::pair(offset.id, offset.line); });
    for (std::size_t k = 1; k < offsets_.size(); ++k) {
      const auto& [before, offset] = std::tie(offsets_[k - 1], offsets_[k]);
      if (offset.id == before.id && (offset.pose.rotation != before.pose.rotation ||
                                     offset.pose.translation != before.pose.translation))
        input_.fail(offset.line, "the sensor offset {} has another value on line {}", offset.id, before.line);
    }
  }

  [[nodiscard]] const Pose& offset_named(Index id, const PoseRecords::Source& source) const {
    const auto found = std::ranges::lower_bound(offsets_, id, {}, &SensorOffset::id);
    if (found == offsets_.end() || found->id != id)
      input_.fail(source.line, "this {} uses the sensor offset {}, which no {} line gives", source.tag->name,
                  id, g2o_tag_name(source.tag->dimension, G2oTag::sensor_offset));
    return found->pose;
  }

  // The wrong order puts entries from off the diagonal on it, so it is all but never definite throughout.
  void choose_order() {
    enum : std::size_t {
      bad_by_rows,
      bad_as_toro,
      indefinite_by_rows,
      indefinite_as_toro,
      differs,
      is_toro,
      facts
    };
    std::array<Index, facts> first{};
    first.fill(no_line);
    for (const WrittenEdge& written : waiting_) {
      const PoseRecords::Source& source = records_.sources[written.edge];
      if (!has_two_orders(*source.tag) || !written.entries) continue;
      const Information by_rows(2, *written.entries);
      const Information as_toro(2, from_toro_order(*written.entries));
      const std::array holds{!by_rows.has_definite_blocks(),
                             !as_toro.has_definite_blocks(),
                             !by_rows.is_positive_definite(),
                             !as_toro.is_positive_definite(),
                             by_rows.upper_triangle() != as_toro.upper_triangle(),
                             source.tag->matrix == G2oTag::toro_order};
      for (std::size_t k = 0; k < facts; ++k)
        if (holds[k]) first[k] = std::min(first[k], source.line);
    }
    input_.comm().reduce_each(first, MPI_MIN);
    if (first[bad_by_rows] != no_line && first[bad_as_toro] != no_line)
      input_.fail(
          std::max(first[bad_by_rows], first[bad_as_toro]),
          "neither order of the matrices' entries fits: line {} is not positive definite in TORO's, xx xy "
          "yy tt xt yt, nor line {} by rows, xx xy xt yy yt tt",
          first[bad_as_toro], first[bad_by_rows]);
    const std::pair by_rows(first[bad_by_rows] == no_line, first[indefinite_by_rows] == no_line);
    const std::pair as_toro(first[bad_as_toro] == no_line, first[indefinite_as_toro] == no_line);
    has_toro_order_ = by_rows == as_toro ? first[is_toro] != no_line : as_toro > by_rows;
    if (by_rows == as_toro && first[differs] != no_line)
      input_.warn(fmt::format(
          "the matrices fit both orders of their entries, and are read {}",
          has_toro_order_ ? "in TORO's, xx xy yy tt xt yt; if they are by rows, change the tag to EDGE_SE2"
                          : "by rows, xx xy xt yy yt tt"));
  }

  // In g2o's convention.
  [[nodiscard]] Information information_of(const WrittenEdge& written) const {
    const PoseRecords::Source& source = records_.sources[written.edge];
    const G2oTag& tag = *source.tag;
    const Information matrix = !written.entries ? Information::identity(tag.dimension, tag.has_rotation())
                                                : Information(tag.dimension,
                                                              has_two_orders(tag) && has_toro_order_
                                                                  ? from_toro_order(*written.entries)
                                                                  : *written.entries,
                                                              tag.has_rotation());
    if (tag.value == G2oTag::euler_pose) return matrix.for_half_angles();
    if (tag.matrix != G2oTag::covariance) return matrix;
    const std::optional<Information> inverted = matrix.inverse();
    if (!inverted) input_.fail(source.line, "the covariance matrix is not positive definite");
    return *inverted;
  }

  // The sensor offsets on the edge's two nodes. g2o's position fix names one, and ignores it.
  [[nodiscard]] std::array<Pose, 2> offsets_of(const WrittenEdge& written) const {
    const PoseRecords::Source& source = records_.sources[written.edge];
    std::array<Pose, 2> poses;
    for (int k = 0; source.tag->value != G2oTag::position && k < source.tag->offsets; ++k)
      poses[source.tag->role == G2oTag::prior ? 1 : k] = offset_named(written.offsets[k], source);
    return poses;
  }

  // Turns the measurement between two sensors into one between their nodes, and gives it its weights.
  void weigh(const WrittenEdge& written) {
    const Index line = records_.sources[written.edge].line;
    const G2oTag* const tag = records_.sources[written.edge].tag;
    PoseEdge& edge = records_.edges[written.edge];
    Information information = information_of(written);
    const bool has_rotation = information.has_rotation();
    check_definite(line, information, has_rotation);
    edge.rotation_weight = information.rotation_weight().value_or(0);
    edge.translation_weight = information.translation_weight().value_or(0);
    if (tag->offsets > 0) {
      const auto [on_from, on_to] = offsets_of(written);
      if (!has_rotation && records_.has_translations && on_to.translation != Pose().translation)
        input_.fail(line,
                    "the matrix gives the rotation no weight, so the sensor's offset can't be allowed for");
      const Pose between = on_from * Pose{edge.rotation, edge.translation} * inverse(on_to);
      edge.rotation = between.rotation;
      edge.translation = between.translation;
      information = information.without_offset(on_to);
      if (tag->dimension == 2) records_.angles[written.edge] = std::arg(phase_of(edge.rotation));
    }
    if (!has_rotation && records_.has_translations)
      information = information.without_offset({.rotation = std::exchange(edge.rotation, Pose().rotation)});
    check_range(line, edge, has_rotation && (records_.has_translations || tag->dimension == 3));
    if (records_.has_translations) records_.information[written.edge] = information.upper_triangle();
  }

  void check_definite(Index line, const Information& information, bool has_rotation) {
    if (information.is_positive_definite()) return;
    const std::optional<double> kappa = information.rotation_weight();
    if (kappa && *kappa < 0)
      input_.fail(line,
                  "the information matrix is not positive definite: the rotation's weight, its last entry, "
                  "is negative: {}",
                  *kappa);
    if (records_.has_translations && !information.translation_weight())
      input_.fail(line, "the information matrix is not positive definite in its block for the translation");
    if (has_rotation && (!kappa || (records_.has_translations && *kappa == 0)))
      input_.fail(line, "the information matrix is not positive definite in its block for the rotation");
    if (has_rotation || !records_.has_translations) indefinite_.note(line);
  }

  void check_range(Index line, const PoseEdge& edge, bool of_rotation) const {
    for (const double weight :
         {of_rotation ? edge.rotation_weight : 1, records_.has_translations ? edge.translation_weight : 1})
      if (!(weight >= 1e-100 && weight <= 1e100))
        input_.fail(line, "the information matrix gives the weight {}, which is not between 1e-100 and 1e100",
                    weight);
    if (records_.has_translations &&
        std::ranges::any_of(edge.translation, [](double entry) { return !(std::abs(entry) <= 1e20); }))
      input_.fail(line, "the translation is above 1e20; rescale the data");
  }

  void warn() const {
    const Comm comm = input_.comm();
    if (const LineTally lines = indefinite_.total(comm); lines.count > 0)
      input_.warn(fmt::format("the information matrix on {} is not positive definite; {}", lines.text(),
                              records_.has_translations
                                  ? "its two diagonal blocks are, and they alone give the weights"
                                  : "only its rotation's part is used"));
    if (const LineTally lines = without_matrix_.total(comm);
        comm.sum(with_matrix_.count) > 0 && lines.count > 0)
      input_.warn(
          fmt::format("the matrix is missing on {}, though other lines have one, and is taken as the "
                      "identity; is the file truncated?",
                      lines.text()));
    if (const LineTally lines = equivalences_.total(comm); lines.count > 0)
      input_.warn(
          fmt::format("EQUIV, on {}, is ignored: its two nodes are solved for separately", lines.text()));
    if (const LineTally lines = left_out_.total(comm); lines.count > 0)
      input_.warn(fmt::format(
          "landmarks and position fixes, on {}, are left out, since only rotations are solved for",
          lines.text()));
    marks_.warn_if_mixed(input_);
    range_.warn_of_degrees(input_, 1, "convert them, since -angle_unit is only for CSV");
  }

  Input& input_;
  IdCollector& nodes_;
  PoseRecords records_;
  std::string kept_;  // in this round
  std::vector<WrittenEdge> waiting_;
  std::vector<SensorOffset> offsets_;  // this rank's, and then all, by id
  bool has_toro_order_ = false;
  std::array<Index, 2> first_lines_{no_line, no_line};  // in the plane, and in space
  AngleRange range_;
  DecimalMarks marks_;
  LineTally indefinite_;
  LineTally with_matrix_;
  LineTally without_matrix_;
  LineTally equivalences_;
  LineTally left_out_;
};

}  // namespace

PoseRecords read_g2o_records(Input& input, bool with_translations, IdCollector& nodes) {
  return G2oReader(input, with_translations, nodes).read();
}

}  // namespace syncproj
