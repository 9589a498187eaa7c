#include "wz/multiview/sync/shutter_meter.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "wz/multiview/sync/patch_tracker.h"
#include "wz/multiview/sync/side_history.h"
#include "wz/picture/block_distance.h"
#include "wz/protocol/limits.h"

namespace wz {
namespace {

// An observation spans nine frames, and the decoder may have asked for one a group ahead of them.
constexpr size_t kKeptFrames = 12 + kMaxGop;
constexpr size_t kMostPending = 4;
constexpr int kMostPatches = 64;
constexpr int kLeastChange = 4 * kTileSamples;

// Observations are so many frames apart, at first and once the offset has had time to show.
constexpr int kFirstSpacing = 4;
constexpr int kLaterSpacing = 12;
constexpr int kSettledSpacing = 48;  // Shutters drift apart by a frame in minutes.
constexpr int kObservationsToSettle = 24;
constexpr int kFirstObservations = 12;
constexpr size_t kRememberedPatches = 384;

// Two cameras agree on a motion to within tracking noise, in samples, plus a share of its length
// for what depth makes of it.
constexpr float kTrackingNoise = 0.25F;
constexpr float kDepthShare = 0.03F;
// An offset is believed if the patches' mean agreement with it is this high, and if it leads every
// offset half a frame or more away by so many standard errors. Set between what narrow rigs reach
// (0.7, and over 3) and what cameras 22 degrees apart do (0.3, and 1), whose offsets are noise.
constexpr float kLeastAgreement = 0.45F;
constexpr float kLeastSignificance = 2.5F;

int search_reach(const Plane& plane) { return std::clamp(plane.width() / 16, 32, 96); }

std::vector<Offset> changed_patches(const Plane& past, const Plane& future) {
  std::vector<Offset> corners;
  for (int y = 0; y < past.height(); y += kPatchSize) {
    for (int x = 0; x < past.width(); x += kPatchSize) {
      if (square_difference(past.at(x, y), future.at(x, y), past.stride(), kPatchSize) >
              kLeastChange &&
          is_trackable(past, {x, y}))
        corners.push_back({x, y});
    }
  }
  return corners;
}

struct Sighting {
  const Plane* luma;
  float time;  // In frames after the anchor.
  Vector place;
};

// Fills in the places, outward from the anchor. False if the patch is lost on the way.
bool follow(std::span<Sighting> path, int anchor, Vector corner, Vector velocity) {
  path[anchor].place = corner;
  for (const int direction : {-1, 1}) {
    Vector speed = velocity;
    for (int i = anchor + direction; i >= 0 && i < std::ssize(path); i += direction) {
      const Sighting& last = path[i - direction];
      const float elapsed = path[i].time - last.time;
      const auto moved = track_patch(*last.luma, *path[i].luma, rounded(last.place),
                                     speed * elapsed, search_reach(*last.luma) / 2);
      if (!moved) return false;
      path[i].place = last.place + *moved;
      speed = *moved * (1 / elapsed);
    }
  }
  return true;
}

// On the cubic through the four sightings around `time`.
Vector place_at(std::span<const Sighting> path, float time) {
  const auto after = std::ranges::upper_bound(path, time, {}, &Sighting::time) - path.begin();
  const auto near = path.subspan(std::clamp<ptrdiff_t>(after - 2, 0, std::ssize(path) - 4), 4);
  Vector place;
  for (const Sighting& own : near) {
    float weight = 1;
    for (const Sighting& other : near)
      weight *= &other == &own ? 1 : (time - other.time) / (own.time - other.time);
    place = place + own.place * weight;
  }
  return place;
}

}  // namespace

void ShutterMeter::note_side(const std::shared_ptr<const SideFrame>& frame) {
  const auto age = [&](const auto& kept) { return offset_between(kept->moment, frame->moment); };
  // A new size, or a jump back in time.
  if (!frames_.empty() && (frames_.back()->visible != frame->visible ||
                           (frames_.size() == kKeptFrames && age(frames_.front()) > Duration()))) {
    frames_.clear();
    pending_.clear();
  }
  const auto place = std::ranges::lower_bound(frames_, Duration(), {}, age);
  if (place != frames_.end() && age(*place) == Duration()) return;
  frames_.insert(place, frame);
  if (frames_.size() > kKeptFrames) frames_.pop_front();
  std::erase_if(pending_, [this](const Observation& observation) { return weigh(observation); });
}

bool ShutterMeter::wants(const FrameTiming& timing) const {
  const Duration interval = timing.frame_interval;
  const int spacing = observations_ < kFirstObservations                  ? kFirstSpacing
                      : observations_ < kObservationsToSettle || !offset_ ? kLaterSpacing
                                                                          : kSettledSpacing;
  const Duration span = offset_between(timing.future, timing.past);
  return span > Duration() && span <= interval * 5 / 2 &&
         (!last_observed_ || std::chrono::abs(timing.past.presentation - *last_observed_) >=
                                 spacing * interval - interval / 2);
}

void ShutterMeter::note_center(const CenterFrame& center, const SideFrame& side,
                               const Plane& warped, const Homography& homography) {
  const FrameTiming& timing = center.timing;
  const Duration interval = timing.frame_interval;
  last_observed_ = timing.past.presentation;

  const auto frames_after_anchor = [&](const Moment& moment) {
    return in_frames(-stamp_difference(side.moment, moment, timing.live()), interval);
  };
  Observation observation{side.moment,
                          interval,
                          frames_after_anchor(timing.past),
                          frames_after_anchor(timing.future),
                          {}};
  const Plane& past = center.past.luma();
  const std::vector<Offset> corners = changed_patches(past, center.future.luma());
  const Vector to_middle = Vector{kPatchSize - 1, kPatchSize - 1} * 0.5F;
  for (size_t i = 0; i < corners.size(); i += 1 + corners.size() / kMostPatches) {
    const auto motion = track_patch(past, center.future.luma(), corners[i], {}, search_reach(past));
    const auto disparity =
        motion ? track_patch(past, warped, corners[i], {}, search_reach(past)) : std::nullopt;
    if (!motion || !disparity) continue;
    const Vector middle = to_vector(corners[i]) + to_middle + *disparity;
    observation.patches.push_back(
        {homography(middle) - to_middle, homography(middle + *motion) - homography(middle)});
  }
  if (observation.patches.empty()) return;
  ++observations_;
  if (weigh(observation)) return;
  pending_.push_back(std::move(observation));
  if (pending_.size() > kMostPending) pending_.pop_front();
}

// False while frames are missing.
bool ShutterMeter::weigh(const Observation& observation) {
  constexpr float kWidestStep = 1.6F;
  const float first = observation.past - kReach;
  const float last = observation.future + kReach;
  std::vector<Sighting> path;
  for (const auto& frame : frames_) {
    const float time =
        in_frames(offset_between(frame->moment, observation.anchor), observation.interval);
    if (time <= first) path.clear();
    if (!path.empty() && path.back().time >= last) break;
    if (!path.empty() && time - path.back().time > kWidestStep) return false;
    path.push_back({&frame->picture.luma(), time, {}});
  }
  if (path.size() < 4 || path.front().time > first || path.back().time < last) return false;

  const auto anchor = std::ranges::min_element(
      path, {}, [](const Sighting& sighting) { return std::abs(sighting.time); });
  for (const auto& [corner, motion] : observation.patches) {
    if (!follow(path, static_cast<int>(anchor - path.begin()), corner,
                motion * (1 / (observation.future - observation.past))))
      continue;
    if (agreements_.size() == kRememberedPatches) agreements_.pop_front();
    Agreement& agreement = agreements_.emplace_back();
    const float tolerance = kTrackingNoise + kDepthShare * std::sqrt(motion.squared_length());
    for (int step = 0; step < kSteps; ++step) {
      const float offset = static_cast<float>(step) / kStepsPerFrame - kReach;
      const Vector seen =
          place_at(path, observation.future + offset) - place_at(path, observation.past + offset);
      agreement[step] = 1 / (1 + (seen - motion).squared_length() / (tolerance * tolerance));
    }
  }
  judge(observation.interval);
  return true;
}

void ShutterMeter::judge(Duration interval) {
  Agreement total{};
  for (const Agreement& agreement : agreements_)
    std::ranges::transform(total, agreement, total.begin(), std::plus());
  const auto best = static_cast<int>(std::ranges::max_element(total) - total.begin());
  // A peak at the edge is the flank of one beyond it.
  if (best == 0 || best == kSteps - 1 ||
      total[best] < kLeastAgreement * static_cast<float>(agreements_.size()))
    return;
  // Patches in steady motion agree with any offset, and count neither for a lead nor against it.
  for (int rival = 0; rival < kSteps; ++rival) {
    if (std::abs(rival - best) < kStepsPerFrame / 2) continue;
    float squares = 0;
    for (const Agreement& agreement : agreements_)
      squares += (agreement[best] - agreement[rival]) * (agreement[best] - agreement[rival]);
    if (total[best] - total[rival] <= kLeastSignificance * std::sqrt(squares)) return;
  }
  offset_ = interval * (best - kSteps / 2) / kStepsPerFrame;
}

}  // namespace wz
