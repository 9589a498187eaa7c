// The bytes and PSNR that each profile reaches on synthetic scenes. A failure of efficiency_test.cc
// prints the points of the build at hand.
#pragma once

#include <array>
#include <ostream>

#include "wz/encoder/settings.h"

namespace wz::test {

enum class Scene : uint8_t { kBalls, kShaking };

inline constexpr std::array kCurveQps = {24, 36};

struct RatePoint {
  int bytes;
  double psnr;
};

struct StoredCurve {
  const char* name;
  Scene scene;
  Profile profile;
  int gop;
  bool feedback;
  bool views;
  std::array<RatePoint, kCurveQps.size()> points;

  friend std::ostream& operator<<(std::ostream& out, const StoredCurve& curve) {
    return out << curve.name;
  }
};

// clang-format off
inline constexpr StoredCurve kStoredCurves[] = {
    {"Live", Scene::kBalls, Profile::kLive, 4, true, false, {{{24398, 45.09}, {8254, 36.06}}}},
    {"LiveWithViews", Scene::kShaking, Profile::kLive, 4, true, true, {{{18532, 49.05}, {7341, 38.01}}}},
    {"LiveOneWay", Scene::kBalls, Profile::kLive, 4, false, false, {{{29238, 45.3}, {8572, 36.11}}}},
    {"Light", Scene::kBalls, Profile::kLight, 4, true, false, {{{24119, 44.21}, {8136, 35.65}}}},
    {"LightShaking", Scene::kShaking, Profile::kLight, 4, true, false, {{{67409, 42.69}, {17373, 30.86}}}},
    {"LightWithViews", Scene::kBalls, Profile::kLight, 4, true, true, {{{17175, 46.14}, {6727, 37.5}}}},
    {"LightGop1", Scene::kBalls, Profile::kLight, 1, true, false, {{{31048, 46.33}, {10394, 37.04}}}},
    {"LightGop1WithViews", Scene::kShaking, Profile::kLight, 1, true, true, {{{19204, 52.62}, {8963, 42.97}}}},
    {"LightOneWay", Scene::kBalls, Profile::kLight, 4, false, false, {{{28693, 43.21}, {8874, 35.35}}}},
    {"Classic", Scene::kBalls, Profile::kClassic, 2, true, false, {{{83334, 44.22}, {26695, 35.23}}}},
    {"ClassicWithViews", Scene::kShaking, Profile::kClassic, 2, true, true, {{{59178, 46.58}, {21236, 37.54}}}},
};
// clang-format on

}  // namespace wz::test
