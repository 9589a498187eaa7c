#include "wz/sideinfo/motion/block_search.h"

#include <algorithm>
#include <climits>
#include <cstdlib>

#include "wz/picture/block_distance.h"

namespace wz {
namespace {

// What each sample of distance from the expected vector adds to a block's difference. Without it,
// noise would choose the vectors of flat blocks.
constexpr int kDetourCost = 12;
constexpr int kMaxDescents = 8;
constexpr int kLongestRow = 2 * kRowOfBlocks;
// In samples. A longer range starts one level higher, where it costs a sixteenth.
constexpr int kLongestNearRange = 60;
// What is too small to show at that level is sought this far at the next.
constexpr int kNearRows = 3;
constexpr std::array<Offset, 4> kCross = {{{-1, 0}, {1, 0}, {0, -1}, {0, 1}}};
constexpr std::array<Offset, 4> kDiagonals = {{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}}};

// Keeps a macroblock, or a block and one sample around it, inside the plane's margin.
Offset within_margin(Offset corner, const Plane& plane) {
  constexpr int kReach = Plane::kMargin - kBlockSize - 1;
  return {std::clamp(corner.x, -kReach, plane.width() + kReach - kBlockSize),
          std::clamp(corner.y, -kReach, plane.height() + kReach - kBlockSize)};
}

// One Lucas-Kanade step on the mean gradient of two blocks that nearly match.
Vector fraction_between(const uint8_t* block, const uint8_t* other, ptrdiff_t stride) {
  // Holds the step at zero along an edge, and in a flat block.
  constexpr float kDamping = 500;
  const GradientSums sums = gradient_sums(block, other, stride);
  const float xx = static_cast<float>(sums.xx) + kDamping;
  const float yy = static_cast<float>(sums.yy) + kDamping;
  const auto xy = static_cast<float>(sums.xy);
  const auto xt = static_cast<float>(sums.xt);
  const auto yt = static_cast<float>(sums.yt);
  // The sums' gradients are four times the true ones, and noise in them shortens the step a little.
  const float scale = 4.5F / (xx * yy - xy * xy);
  return {std::clamp((yy * xt - xy * yt) * scale, -1.F, 1.F),
          std::clamp((xx * yt - xy * xt) * scale, -1.F, 1.F)};
}

// The search for one block.
class Matcher {
 public:
  Matcher(const Plane& from, const Plane& to, Offset corner, Offset expected)
      : to_(to),
        corner_(within_margin(corner, from)),
        block_(from.at(corner_.x, corner_.y)),
        expected_(expected) {}

  // Neighbours mostly agree, so each vector is tried once.
  template <size_t N>
  void consider(const std::array<Offset, N>& candidates) {
    std::array<Offset, N> vectors;
    size_t count = 0;
    for (const Offset candidate : candidates) {
      const Offset vector = vectors[count] = within_margin(corner_ + candidate, to_) - corner_;
      bool is_new = true;
      for (size_t i = 0; i < count; ++i) is_new &= vectors[i] != vector;
      count += is_new ? 1 : 0;
    }
    try_all(vectors, count);
  }

  // All vectors up to `reach` either way.
  void consider_window(Size reach) {
    const Offset first = within_margin(corner_ - Offset{reach.width, reach.height}, to_);
    const Offset last = within_margin(corner_ + Offset{reach.width, reach.height}, to_);
    const int count = std::min(last.x - first.x + 1, kLongestRow);
    std::array<int, kLongestRow> found;
    consider(std::array{expected_});  // Few can beat it, so few need a closer look.
    for (int y = first.y; y <= last.y; ++y) {
      // No vector of this row makes a shorter detour.
      const int least_detour = kDetourCost * std::abs(y - corner_.y - expected_.y);
      if (least_detour >= best_cost_) continue;
      row_differences(block_, to_.at(first.x, y), to_.stride(), count, found.data());
      for (int i = 0; i < count; ++i) {
        if (found[i] + least_detour < best_cost_)
          keep_if_better(Offset{first.x + i, y} - corner_, found[i]);
      }
    }
  }

  // Along a line, a long vector is as likely as a short one, so all pay the same detour.
  void consider_line(Vector direction, int reach) {
    constexpr int kDetour = 6;
    for (int step = -reach; step <= reach; ++step) {
      const Offset vector = rounded(direction * static_cast<float>(step));
      expected_ = vector + Offset{kDetour, 0};
      consider(std::array{vector});
    }
  }

  // Another search's result, which has a reason for its length, and so pays a short detour at most.
  void adopt(const Match& match) {
    constexpr int kDetour = 4;
    if (std::abs(match.whole.x) + std::abs(match.whole.y) > kDetour)
      expected_ = match.whole + Offset{kDetour, 0};
    keep_if_better(match.whole, match.difference);
  }

  void descend() {
    for (int step = 0; step < kMaxDescents; ++step) {
      if (!step_to_any(kCross) && !step_to_any(kDiagonals)) return;
    }
  }

  // Whether the best vector so far lies within a sample of this one.
  [[nodiscard]] bool is_near(Offset vector) const {
    return std::abs(vector.x - best_.whole.x) + std::abs(vector.y - best_.whole.y) <= 1;
  }

  [[nodiscard]] Match refined() const {
    const Offset at = corner_ + best_.whole;
    return {best_.whole,
            to_vector(best_.whole) + fraction_between(block_, to_.at(at.x, at.y), to_.stride()),
            best_.difference};
  }

  [[nodiscard]] const Match& best() const { return best_; }

 private:
  template <size_t N>
  void try_all(const std::array<Offset, N>& vectors, size_t count) {
    std::array<ptrdiff_t, N> offsets;
    for (size_t i = 0; i < count; ++i) offsets[i] = vectors[i].y * to_.stride() + vectors[i].x;
    std::array<int, N> found;
    block_differences(block_, to_.at(corner_.x, corner_.y), to_.stride(), {offsets.data(), count},
                      found.data());
    for (size_t i = 0; i < count; ++i) keep_if_better(vectors[i], found[i]);
  }

  bool step_to_any(const std::array<Offset, 4>& steps) {
    const Offset centre = best_.whole;
    std::array<Offset, 4> vectors;
    for (size_t i = 0; i < steps.size(); ++i)
      vectors[i] = within_margin(corner_ + centre + steps[i], to_) - corner_;
    try_all(vectors, vectors.size());
    return best_.whole != centre;
  }

  // With no branch, as none could be foreseen.
  void keep_if_better(Offset vector, int difference) {
    const int cost = difference + kDetourCost * (std::abs(vector.x - expected_.x) +
                                                 std::abs(vector.y - expected_.y));
    const int better = -static_cast<int>(cost < best_cost_);
    const auto choose = [better](int& kept, int value) { kept ^= (kept ^ value) & better; };
    choose(best_cost_, cost);
    choose(best_.whole.x, vector.x);
    choose(best_.whole.y, vector.y);
    choose(best_.difference, difference);
  }

  const Plane& to_;
  Offset corner_;
  const uint8_t* block_;
  Offset expected_;
  Match best_;
  int best_cost_ = INT_MAX;
};

// The vectors of the four blocks of the level above that are nearest to a block, its parent first,
// and the zero vector.
std::array<Offset, 5> inherited(const Grid<Offset>& above, Offset corner) {
  const int x = (corner.x + kBlockSize / 2) / kBlockSize;
  const int y = (corner.y + kBlockSize / 2) / kBlockSize;
  const int side_x = x / 2 + (x % 2 == 0 ? -1 : 1);
  const int side_y = y / 2 + (y % 2 == 0 ? -1 : 1);
  std::array<Offset, 5> vectors = {above.nearest(x / 2, y / 2), above.nearest(side_x, y / 2),
                                   above.nearest(x / 2, side_y), above.nearest(side_x, side_y)};
  for (Offset& vector : vectors) vector = vector + vector;
  return vectors;
}

// Each entry of the result covers two entries of `wanted` each way.
Grid<uint8_t> halved(const Grid<uint8_t>& wanted) {
  Grid<uint8_t> result(wanted.size().in_units_of(2));
  for (int y = 0; y < wanted.height(); ++y) {
    for_each_run(wanted, y, [&](int first, int end) {
      std::fill(result.row(y / 2) + first / 2, result.row(y / 2) + divide_up(end, 2), 1);
    });
  }
  return result;
}

// Sets the vectors of the `wanted` blocks that have none yet to `search(corner)`.
template <class Search>
void complete(RoughMotion::Level& level, Grid<uint8_t> wanted, Search search) {
  if (level.vectors.size() != wanted.size())
    level = {Grid<Offset>(wanted.size()), Grid<uint8_t>(wanted.size())};
  for (int y = 0; y < wanted.height(); ++y) {
    for (int x = 0; x < wanted.width(); ++x) wanted(x, y) &= 1 - level.searched(x, y);
  }
  for_each_wanted(wanted, [&](int x, int y) {
    level.vectors(x, y) = search(Offset{x * kBlockSize, y * kBlockSize});
  });
  add_macroblocks(wanted, level.searched);
}

Offset median_of(const Grid<Offset>& vectors, const Grid<uint8_t>& wanted) {
  std::array<std::vector<int>, 2> parts;
  for (int y = 0; y < wanted.height(); ++y) {
    for_each_run(wanted, y, [&](int first, int end) {
      for (int x = first; x < end; ++x) {
        parts[0].push_back(vectors(x, y).x);
        parts[1].push_back(vectors(x, y).y);
      }
    });
  }
  if (parts[0].empty()) return {};
  const auto middle = std::ssize(parts[0]) / 2;
  for (std::vector<int>& part : parts) std::ranges::nth_element(part, part.begin() + middle);
  return {parts[0][middle], parts[1][middle]};
}

}  // namespace

int square_difference(const Plane& a, Offset in_a, const Plane& b, Offset in_b, int side) {
  in_a = within_margin(in_a, a);
  in_b = within_margin(in_b, b);
  return square_difference(a.at(in_a.x, in_a.y), b.at(in_b.x, in_b.y), a.stride(), side);
}

BlockSearch::BlockSearch(const Pyramid& from, const Pyramid& to, const Grid<uint8_t>& wanted,
                         int range, std::optional<Epipole> epipole, RoughMotion* known)
    : from_(from[0]), to_(to[0]), coarse_(wanted.size()) {
  const Grid<uint8_t> wanted_half = widened(wanted, {1, 1});
  const Grid<uint8_t> wanted_quarter = halved(wanted_half);
  RoughMotion own;
  RoughMotion& rough = known != nullptr ? *known : own;
  const Grid<Offset>& far = rough.eighth.vectors;
  if (range > kLongestNearRange) {
    complete(rough.eighth, halved(wanted_quarter), [&](Offset corner) {
      Matcher matcher(from[3], to[3], corner, {});
      matcher.consider_window({range / 8, range / 12});  // Things move less up and down.
      return matcher.best().whole;
    });
  }
  complete(rough.quarter, wanted_quarter, [&](Offset corner) {
    Matcher matcher(from[2], to[2], corner, {});
    if (range > kLongestNearRange) {
      matcher.consider_window({kRowOfBlocks / 2 - 1, kNearRows});
      const auto candidates = inherited(far, corner);
      Matcher distant(from[2], to[2], corner, candidates[0]);
      distant.consider(candidates);
      distant.descend();
      matcher.adopt(distant.best());
    } else {
      matcher.consider_window({divide_up(range, 4), divide_up(range, 4)});
    }
    if (epipole)
      matcher.consider_line(
          epipole->direction_at(to_vector(corner + Offset{kSubblockSize, kSubblockSize}) * 4),
          from[2].width() / 5);
    return matcher.best().whole;
  });
  for_each_wanted(wanted_half, [&](int x, int y) {
    const Offset corner{x * kBlockSize, y * kBlockSize};
    const auto candidates = inherited(rough.quarter.vectors, corner);
    Matcher matcher(from[1], to[1], corner, candidates[0]);
    matcher.consider(candidates);
    matcher.descend();
    coarse_(x, y) = matcher.best().whole;
  });
  common_ = median_of(coarse_, wanted);
  common_ = common_ + common_;
}

Match BlockSearch::match(Offset corner) const {
  const auto candidates = inherited(coarse_, corner);
  Matcher matcher(from_, to_, corner, candidates[0]);
  matcher.consider(candidates);
  if (!matcher.is_near(common_)) {
    matcher.consider(std::array{common_, common_ + kCross[0], common_ + kCross[1],
                                common_ + kCross[2], common_ + kCross[3]});
  }
  matcher.descend();
  return matcher.refined();
}

}  // namespace wz
