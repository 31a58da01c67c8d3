#include "io/edge_table.hpp"
#include "io/matrix_io.hpp"
#include "support/dense.hpp"
#include "support/scratch.hpp"

namespace syncproj {
namespace {

TEST(Input, DealsEveryLineOnceWithItsNumberOverManyRounds) {
  constexpr Index lines = 300'000;
  std::string text;
  for (Index k = 1; k <= lines; ++k) append(text, "{:>20}\r\n", k);
  Scratch scratch;
  Input input = scratch.holding(text);
  input.skip_through(input.peek_lines().at(2));
  Index matching = 0;
  int rounds = 0;
  while (input.deal_lines(
      [&](const Line& line) { matching += std::stoll(std::string(line.text)) == line.number ? 1 : 0; }))
    ++rounds;
  EXPECT_EQ(world().sum(matching), lines - 3);
  EXPECT_GT(rounds, 1);
}

TEST(Output, AppearsOnlyWhenCommitted) {
  Scratch scratch;
  scratch.holding("old");
  const auto write = [](Output& output) {
    output.write_rows(1, [](std::size_t /*row*/, std::string& text) { append(text, "{}", world().rank()); });
    output.finish();
  };
  {
    Output abandoned(world(), scratch.path("file"));
    write(abandoned);
  }
  EXPECT_EQ(scratch.text_of("file"), "old");
  Output output(world(), scratch.path("file"));
  write(output);
  output.commit();
  EXPECT_EQ(scratch.text_of("file"), std::string("0123456789").substr(0, world().size()));
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(scratch.path("")), {}), 1);
}

TEST(MatrixFiles, GiveBackEveryBitInEveryFormat) {
  Draws draws(40);
  Scratch scratch;
  for (const char* const name : {"m.mtx", "m.npy", "m.csv"}) {
    for (const Symmetry symmetry : {Symmetry::general, Symmetry::hermitian}) {
      const Dense C = draws.hermitian(2 + static_cast<Index>(40 * draws.uniform()), draws.uniform());
      Output output(world(), scratch.path(name));
      write_matrix(output, {.rows = C.rows, .columns = C.rows, .is_complex = true, .symmetry = symmetry},
                   C.source());
      output.finish();
      output.commit();
      Input input = scratch.open(name);
      const HermitianPtr read = read_hermitian(world(), open_matrix(input));
      for (const Entry& entry : read->lower_entries()) EXPECT_EQ(entry.value, C(entry.row, entry.column));
      EXPECT_EQ(read->nonzeros(),
                static_cast<double>(C.rows * (C.rows - 1) - std::ranges::count(C.values, Complex{})));
    }
  }
}

TEST(NodeIds, AreOrderedByValueAndThenAsText) {
  const std::vector<std::string> sorted{
      "-3", "2", "2.5", "007", "7", "10", "9007199254740992", "9007199254740993", "B", "a", "nan"};
  std::vector<std::string> mine{"7"};
  for (std::size_t k = world().rank(); k < sorted.size(); k += world().size())
    mine.push_back(sorted[sorted.size() - 1 - k]);
  const NodeIds ids(world(), mine);
  std::vector<Index> nodes(sorted.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  EXPECT_EQ(ids.names_of(nodes), sorted);
  EXPECT_EQ(ids.nodes_of(sorted), nodes);
  EXPECT_EQ(ids.nodes_of(std::vector<std::string>{"-9", "8", "zz"}), std::vector(3, NodeIds::missing));
}

TEST(EdgeTable, IsWrittenBackAsItWasRead) {
  Draws draws(41);
  std::string text = "i,j,angle,weight\n";
  const auto id = [&] { return fmt::format("\"n,{}\"", static_cast<int>(3000 * draws.uniform())); };
  for (int k = 0; k < 70'000; ++k)
    append(text, "{},{},{},{}\n", id(), id(), draws.normal().real(), draws.uniform());
  Scratch scratch;
  Input input = scratch.holding(text);
  Output output(world(), scratch.path("copy.csv"));
  write_edge_table(output, read_edge_table(input, 1), 1);
  output.finish();
  output.commit();
  EXPECT_TRUE(scratch.text_of("copy.csv") == text);
}

}  // namespace
}  // namespace syncproj
