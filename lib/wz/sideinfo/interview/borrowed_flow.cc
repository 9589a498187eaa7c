#include "wz/sideinfo/interview/borrowed_flow.h"

#include <algorithm>

#include "wz/base/parallel.h"
#include "wz/picture/block_distance.h"
#include "wz/sideinfo/motion/matching.h"

namespace wz {
namespace {

// A side view has a say in a block only if it shows that block about as well as this.
constexpr float kLeastCredibility = 0.15F;
// A block with a borrowed track this credible needs no steady one.
constexpr float kEnoughCredibility = 0.2F;

// A view is used if at least this share of the active, textured blocks can be recognised in it.
constexpr float kLeastRecognised = 0.25F;
// Under this share, it is used only for the blocks that can.
constexpr float kWellRecognised = 0.55F;
constexpr int kBlocksTried = 96;
// At a high QP few blocks stand out from the coding noise. So few would say little of a narrow rig,
// and the boldest match even across a wide one. The next most textured then make up this number.
constexpr size_t kLeastJudged = 24;
// A block with less texture is flat at any QP.
constexpr int kLeastTexture = 4 * kBlockPixels;

// Parallax grows with the picture. Beyond 60, the search would start a level higher.
int disparity_range(const PredictionJob& job) {
  return std::clamp(kResidualDisparity * job.visible.width / 640, kResidualDisparity, 60);
}

// How much a block differs from itself when it is moved two samples along either diagonal.
int texture_of(const Plane& plane, Offset corner) {
  const std::array<ptrdiff_t, 2> offsets = {2 * plane.stride() + 2, 2 * plane.stride() - 2};
  std::array<int, 2> differences{};
  block_differences(plane.at(corner.x, corner.y), plane.at(corner.x, corner.y), plane.stride(),
                    offsets, differences.data());
  return std::min(differences[0], differences[1]);
}

// Flat blocks match anything, so only textured ones can tell whether a view is of use.
float share_recognised(const PredictionJob& job, const Plane& reference, const InnerPath& path,
                       EpipoleLearner& learner) {
  std::vector<Offset> corners;
  for (int y = 0; y < job.activity[0].height(); ++y) {
    for (int x = 0; x < job.activity[0].width(); ++x) {
      if (job.activity[0](x, y) > 0) corners.push_back({x * kBlockSize, y * kBlockSize});
    }
  }
  struct Tried {
    Offset corner;
    int texture;
  };
  std::vector<Tried> tried;
  for (size_t i = 0; i < corners.size(); i += 1 + corners.size() / kBlocksTried)
    tried.push_back({corners[i], texture_of(reference, corners[i])});
  std::ranges::stable_sort(tried, std::greater(), &Tried::texture);
  const auto over_noise = kLeastTexture + static_cast<int>(2 * kBlockPixels * job.coding_noise);
  size_t judged = 0;
  std::vector<EpipoleLearner::Observation> recognised;
  for (const auto [corner, texture] : tried) {
    if (texture < (judged < kLeastJudged ? kLeastTexture : over_noise)) break;
    ++judged;
    const Match match = path.disparity(corner);
    if (2 * match.difference < texture) recognised.push_back({centre_of(corner), match.fine});
  }
  learner.learn(job.visible, recognised);
  return static_cast<float>(recognised.size()) / static_cast<float>(std::max<size_t>(judged, 1));
}

// In a rig, a neighbour's picture of the future reference's moment may not be decoded yet. A block
// of that reference then gets there by way of its place in the past one.
std::optional<InnerPath::Trip> trip_by_way_of_past(const InnerPath& from_past, Offset corner,
                                                   const Match& across) {
  std::optional<InnerPath::Trip> trip = from_past.follow(corner + across.whole);
  if (trip) {
    trip->motion = {trip->motion.whole + across.whole, trip->motion.fine + across.fine,
                    std::max(trip->motion.difference, across.difference)};
  }
  return trip;
}

// From the references straight to a view that has only the wanted moment, in the order of
// InnerPaths. Such a match is motion and parallax in one. So it cannot place a block, but it lends
// it the view's samples, which also tell which reference is right where the two disagree.
using DirectSearches = std::array<std::optional<BlockSearch>, 4>;

DirectSearches direct_searches(const PredictionJob& job, const AlignedViews& views) {
  DirectSearches searches;
  parallel_for(static_cast<int>(searches.size()), [&](int i) {
    const AlignedViews::Side& side = views.sides[i / 2];
    if (side.present && !side.has_a_path()) {
      searches[i].emplace(views.center[i % 2], side.present->pyramid(), job.wanted,
                          motion_range(job) / 2 + disparity_range(job));
    }
  });
  return searches;
}

void add_direct_matches(const PredictionJob& job, Source from, Offset corner,
                        const AlignedViews& views, const DirectSearches& searches, Track& track) {
  for (int view = 0; view < 2; ++view) {
    const std::optional<BlockSearch>& search = searches[2 * view + from];
    if (!search) continue;
    const Match match = search->match(corner);
    if (credibility(job, match) < kLeastCredibility ||
        !views.sides[view].present->covers(corner + match.whole))
      continue;
    track.offsets[kLeft + view] = match.fine + track.offsets[from];
    track.seen_in |= 1 << (kLeft + view);
  }
}

void add_tracks(const PredictionJob& job, Source from, Offset corner, const Match& across,
                Track steady, const InnerPaths& paths, const std::array<bool, 4>& doubtful,
                std::vector<Track>& tracks) {
  std::array<std::optional<InnerPath::Trip>, 2> trips;
  for (int view = 0; view < 2; ++view) {
    const auto& path = paths[2 * view + from];
    const auto& from_past = paths[2 * view + kPast];
    const auto trip = path        ? path->follow(corner)
                      : from_past ? trip_by_way_of_past(*from_past, corner, across)
                                  : std::nullopt;
    if (!trip || credibility(job, trip->disparity) < kLeastCredibility) continue;
    if (doubtful[2 * view + from] &&
        2 * trip->disparity.difference >
            texture_of((from == kPast ? job.past : job.future).luma(), corner))
      continue;
    trips[view] = trip;
    steady.offsets[kLeft + view] = trip->disparity.fine;
    steady.seen_in |= 1 << (kLeft + view);
  }
  float borrowed_strength = 0;
  for (int view = 0; view < 2; ++view) {
    const auto& trip = trips[view];
    if (!trip) continue;
    Track track = steady;
    track.motion_shares[view] = 1;
    track.anchor = centre_of(corner) + trip->motion.fine;
    track.offsets[from] = trip->motion.fine * -1;
    track.offsets[1 - from] = across.fine - trip->motion.fine;
    track.strength = credibility(job, trip->disparity) * credibility(job, trip->motion);
    track.assumed_travel = 0;
    // A block that the other reference does not show has no place there.
    if (2 * steady.strength < track.strength) track.seen_in &= ~(1 << (1 - from));
    borrowed_strength = std::max(borrowed_strength, track.strength);
    tracks.push_back(track);
  }
  const bool trusted = (trips[0] && !doubtful[from]) || (trips[1] && !doubtful[2 + from]);
  if (!trusted || borrowed_strength < kEnoughCredibility) tracks.push_back(steady);
}

}  // namespace

InnerPaths BorrowedFlow::usable_paths(const PredictionJob& job, const AlignedViews& views,
                                      std::array<bool, 4>& doubtful) {
  const std::lock_guard lock(mutex_);
  InnerPaths paths = inner_paths(job.wanted, views, disparity_range(job),
                                 {learners_[0].epipole(), learners_[1].epipole()});
  for (size_t i = 0; i < paths.size(); ++i) {
    if (!paths[i]) continue;
    const float share = share_recognised(job, views.center[i % 2][0], *paths[i], learners_[i / 2]);
    doubtful[i] = share < kWellRecognised;
    if (i % 2 == kPast && !paths[i + 1]) doubtful[i + 1] = doubtful[i];
    if (share < kLeastRecognised) paths[i].reset();
  }
  return paths;
}

Hypothesis BorrowedFlow::predict(const PredictionJob& job, const AlignedViews& views) {
  std::array<bool, 4> doubtful{};
  const InnerPaths paths = usable_paths(job, views, doubtful);
  const DirectSearches direct = direct_searches(job, views);
  const std::array across = {
      BlockSearch(views.center[0], views.center[1], job.wanted, motion_range(job)),
      BlockSearch(views.center[1], views.center[0], job.wanted, motion_range(job))};
  const std::vector<Track> tracks =
      collect_tracks(job.wanted, [&](Offset corner, std::vector<Track>& found) {
        for (const Source from : {kPast, kFuture}) {
          if (job.lean && is_white(corner) != (from == kPast)) continue;
          const Match match = across[from].match(corner);
          Track steady = steady_track(job, from, corner, match);
          add_direct_matches(job, from, corner, views, direct, steady);
          add_tracks(job, from, corner, match, steady, paths, doubtful, found);
        }
      });
  const auto gives_motion = [&](size_t view) { return paths[2 * view] || paths[2 * view + 1]; };
  const auto is_matched = [&](size_t view) { return gives_motion(view) || direct[2 * view]; };
  const auto interview_references = views.interview_references();
  Hypothesis hypothesis =
      densify(job,
              {&job.past, &job.future, is_matched(0) ? interview_references[0].get() : nullptr,
               is_matched(1) ? interview_references[1].get() : nullptr},
              tracks);
  hypothesis.from_views = true;
  for (size_t view = 0; view < 2; ++view) {
    if (is_matched(view) || job.causal())
      hypothesis.interview_references[view] = interview_references[view];
  }
  return hypothesis;
}

}  // namespace wz
