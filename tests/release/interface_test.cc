// Holds this build to the interface that `record` took from each release. tools/check-release runs
// the releases themselves.
#include <dlfcn.h>
#include <gtest/gtest.h>

#include <fstream>

#include "libwz/encoder.h"
#include "libwz/rig_decoder.h"
#include "release/interface.h"

namespace wz::test {
namespace {

class ReleasedInterface : public testing::TestWithParam<std::string> {
 protected:
  static Facts facts_in(const std::string& name) {
    std::ifstream file(WZ_RELEASES "/" + GetParam() + "/" + name);
    return read_facts(file);
  }
};
INSTANTIATE_TEST_SUITE_P(, ReleasedInterface, testing::Values("e14fc37", "40a2fe7"),
                         [](const auto& release) { return release.param; });

TEST_P(ReleasedInterface, ItsElementsPadsPropertiesAndStatisticsRemain) {
  const Facts facts = facts_in("interface.txt");
  ASSERT_EQ(facts.at("wzenc property qp default"), "27");
  for (const std::string& broken : broken_facts(facts, interface_facts())) ADD_FAILURE() << broken;
}

TEST(Interface, MayGrowButNotShrinkOrChange) {
  const Facts before{{"a caps", "video/x-raw,format={I420,NV12}"},
                     {"a default", "4"},
                     {"a maximum", "8"},
                     {"a minimum", "1"}};
  const Facts grown{{"a caps", "video/x-raw"},
                    {"a default", "4"},
                    {"a maximum", "16"},
                    {"a minimum", "0"},
                    {"b default", "1"}};
  const Facts shrunk{{"a caps", "video/x-raw,format=I420"},
                     {"a default", "2"},
                     {"a maximum", "7"},
                     {"a minimum", "2"}};
  EXPECT_EQ(broken_facts(before, grown).size(), 0U);
  EXPECT_EQ(broken_facts(before, shrunk).size(), before.size());
  EXPECT_EQ(broken_facts(before, {}).size(), before.size());
}

TEST_P(ReleasedInterface, ItsLibrariesKeepTheirNamesAndSymbols) {
  // These calls also keep the linker from dropping the libraries.
  const libwz::Encoder encoder(96, 64, 30);
  const libwz::Decoder decoder;
  const Facts symbols = facts_in("symbols.txt");
  ASSERT_FALSE(symbols.empty());
  for (const auto& [symbol, name] : symbols) {
    void* library = dlopen(name.c_str(), RTLD_LAZY | RTLD_NOLOAD);
    ASSERT_NE(library, nullptr) << name;
    EXPECT_NE(dlsym(library, symbol.c_str()), nullptr) << symbol;
    dlclose(library);
  }
}

// Programs that were built with the released headers allocate these themselves.
#if defined(__LP64__) && defined(__GLIBCXX__)
static_assert(sizeof(libwz::Encoder) == 8 && sizeof(libwz::Decoder) == 8);
static_assert(sizeof(libwz::Frame) == 64 && offsetof(libwz::Frame, height) == 4 &&
              offsetof(libwz::Frame, planes) == 8 && offsetof(libwz::Frame, strides) == 32 &&
              offsetof(libwz::Frame, time) == 56);
static_assert(sizeof(libwz::Message) == 32 && offsetof(libwz::Message, time) == 24);
static_assert(sizeof(libwz::DecodedFrame) == 88 && offsetof(libwz::DecodedFrame, degraded) == 64 &&
              offsetof(libwz::DecodedFrame, samples) == 72);
static_assert(sizeof(libwz::Decoder::Output) == 48 &&
              offsetof(libwz::Decoder::Output, feedback) == 24);
static_assert(static_cast<int>(libwz::Side::kLeft) == 0 &&
              static_cast<int>(libwz::Side::kRight) == 1);
static_assert(sizeof(libwz::RigDecoder) == 8 && sizeof(libwz::RigDecoder::Camera) == 4);
static_assert(sizeof(libwz::RigDecoder::Help) == 16 &&
              offsetof(libwz::RigDecoder::Help, swapped_with) == 8);
static_assert(static_cast<int>(libwz::Profile::kLive) == 0 &&
              static_cast<int>(libwz::Profile::kLight) == 1);
#endif

}  // namespace
}  // namespace wz::test
