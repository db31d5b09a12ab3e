// The search reaches the hard parts of the larger structures: it catches a fault that is planted in
// each by CMakeLists.txt, and passes the real structure in the same search.
#include "tests/check/search_module.hpp"

namespace smrstress::check {
namespace {

Outcome search(const char* module, std::string_view structure) {
  return search_modules(HAZARD_POINTERS, module, structure, 20'000);
}

// The fault changes nothing unless a chain of removed forks is too long for one cut.
TEST(CheckedStructures, TheTreesLongChainsAreReached) {
  EXPECT_EQ(search(FAULTY_STRUCTURES, "nm-tree").detail,
            "the structure is damaged: an edge is still flagged or tagged");
  EXPECT_EQ(search(STRUCTURES, "nm-tree").fault, Fault::none);
}

TEST(CheckedStructures, TheSkipListLinksALevelBehindARemover) {
  EXPECT_EQ(search(FAULTY_STRUCTURES, "skiplist").detail,
            "the structure is damaged: a level does not hold exactly the nodes that reach it");
  EXPECT_EQ(search(STRUCTURES, "skiplist").fault, Fault::none);
}

TEST(CheckedStructures, TheCrTurnQueuesHeadMovesUnderAReader) {
  EXPECT_EQ(search(FAULTY_STRUCTURES, "crturn-queue").fault, Fault::use_after_free);
  EXPECT_EQ(search(STRUCTURES, "crturn-queue").fault, Fault::none);
}

}  // namespace
}  // namespace smrstress::check
