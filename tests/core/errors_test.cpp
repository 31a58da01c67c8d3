#include "support/world.hpp"

namespace syncproj {
namespace {

TEST(Collectively, GivesEveryRankTheLastRanksMessage) {
  const int last = world().size() - 1;
  EXPECT_TRUE(refuses(fmt::format("from rank {}", last), [&] {
    collectively(world(), [&] {
      if (world().rank() == last) refuse("from rank {}", last);
    });
  }));
}

TEST(Collectively, PrefersTheLowestFailingRank) {
  EXPECT_TRUE(
      refuses("from rank 0", [] { collectively(world(), [] { refuse("from rank {}", world().rank()); }); }));
}

TEST(Collectively, TurnsExhaustedMemoryIntoASystemError) {
  EXPECT_THROW(on_root(world(), [] { throw std::bad_alloc(); }), SystemError);
}

TEST(Check, ThrowsOnAPetscError) {
  check(PetscPushErrorHandler(PetscReturnErrorHandler, nullptr));
  EXPECT_THROW(check(as_error_code([] { throw std::runtime_error("inside a callback"); })), PetscFailure);
  check(PetscPopErrorHandler());
}

}  // namespace
}  // namespace syncproj
