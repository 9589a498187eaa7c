#include "wz/decoder/steering/parity_steering.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace wz {
namespace {

struct TierRule {
  // What zero motion really costs, over the tally's estimate: where forcing either way gave the
  // same BD-rate on the test footage.
  float zero_motion_scale;
  // In bits for each block. A region changes sides only for this much.
  float margin;
  // A region's own evidence counts beside so many blocks at the mean of all regions. So what moves
  // into a new region is first judged as it was in the last.
  float prior_blocks;
};
// Among anchors, parity leaves the reference of zero motion behind, so a change of sides costs
// about an intra block each.
constexpr std::array<TierRule, kTiers> kRules = {
    {{0.67F, 5, 1000}, {0.95F, 1, 40}, {0.85F, 1, 40}}};
// Live, parity must also be worth the time that it takes at both ends.
constexpr float kLeastSavingIfLive = 4;
// However little of a frame has parity, answering for it takes the camera about as long as coding
// it. So it must save this share of the frame's bits, which is 1 to 2% of a stream's.
constexpr float kLeastShareSavedIfLive = 0.08F;

// Of the evidence, for each frame of the stream.
constexpr float kKeptPerFrame = 0.97F;
// With less, the tier's evidence stops fading.
constexpr float kLeastBlocks = 600;
constexpr int kFramesOfActivity = 4;

// Regions that have no parity are tried now and then, or the map could never grow again. All in
// frames of the stream. A trial that wins nothing doubles the wait for the next. Live, where
// trials take the camera's time, one that loses bits doubles it twice.
constexpr int kTrialLength = 8;
constexpr int kShortestTrialInterval = 32;
constexpr int kLongestTrialInterval = 256;
constexpr float kShareOnTrial = 0.2F;

// Help that comes back after so many frames is news, as is the first. Any sooner, and a view that
// is paired only now and then would keep the map from settling.
constexpr int kFramesToMissViews = 96;

using Order = std::array<int, kRegions>;

template <class Key>
Order by_falling(Key key) {
  Order order;
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](int region) { return std::pair(-key(region), region); });
  return order;
}

}  // namespace

ParitySteering::ParitySteering(bool easy_to_predict) : frames_unhelped_(kFramesToMissViews - 1) {
  if (!easy_to_predict) tiers_[static_cast<size_t>(Tier::kAnchor)].chosen = map_[Tier::kAnchor] = 0;
}

void ParitySteering::note(const RegionTally& frame) {
  TierState& tier = tiers_[static_cast<size_t>(frame.tier)];
  const float worth = kRules[static_cast<size_t>(frame.tier)].zero_motion_scale;
  tier.frames = std::min(tier.frames + 1, kFramesOfActivity);
  const auto follow = [&](float& mean, float value) {
    mean += (value - mean) / static_cast<float>(tier.frames);
  };
  for (int i = 0; i < kRegions; ++i) {
    const RegionTally::Region& seen = frame.regions[i];
    Region& region = tier.regions[i];
    follow(region.activity, seen.active_blocks);
    for (Evidence* evidence : {&region.evidence, &tier.all}) {
      evidence->blocks += seen.parity_blocks;
      evidence->saving += worth * seen.zero_motion_bits - seen.parity_bits;
      evidence->zero_motion_bits += worth * seen.zero_motion_bits;
    }
  }
  if (frame.overhead_bits > 0) follow(tier.overhead_bits, frame.overhead_bits);
}

RegionSet ParitySteering::choose(int index, const Conditions& conditions) const {
  const TierState& tier = tiers_[index];
  const TierRule& rule = kRules[index];
  const float least_saving = conditions.live ? kLeastSavingIfLive : 0;
  const float usual = tier.all.blocks > 0 ? tier.all.saving / tier.all.blocks : least_saving;
  std::array<float, kRegions> savings{};
  float activity = 0;
  for (int i = 0; i < kRegions; ++i) {
    const Evidence& own = tier.regions[i].evidence;
    savings[i] = (own.saving + rule.prior_blocks * usual) / (own.blocks + rule.prior_blocks) -
                 least_saving + (holds_region(tier.chosen, i) ? rule.margin : -rule.margin);
    activity += tier.regions[i].activity;
  }
  float room = conditions.share * activity;
  RegionSet chosen = 0;
  float total = 0;
  for (const int i : by_falling([&](int region) { return savings[region]; })) {
    if (savings[i] <= 0 || (conditions.share < 1 && room <= 0)) break;
    chosen |= 1U << i;
    room -= tier.regions[i].activity;
    total += savings[i] * tier.regions[i].activity;
  }
  const float frame_bits = activity * tier.all.zero_motion_bits / std::max(tier.all.blocks, 1.F);
  const float price =
      tier.overhead_bits + (conditions.live ? kLeastShareSavedIfLive * frame_bits : 0);
  return total >= price ? chosen : 0;
}

void ParitySteering::run_trials(TierState& tier, int frames, const Conditions& conditions) {
  for (int i = 0; i < kRegions; ++i) {
    int& idle = tier.regions[i].idle;
    idle = holds_region(tier.chosen | tier.on_trial, i) ? 0 : std::min(idle + frames, 1 << 16);
  }
  if (tier.on_trial != 0 && (tier.trial_left -= frames) > 0) return;
  tier.on_trial = 0;
  const bool views_would_starve = conditions.live && conditions.has_views && tier.chosen == 0;
  tier.until_trial += frames;
  if (tier.until_trial < std::max(tier.trial_interval, kShortestTrialInterval) &&
      !views_would_starve)
    return;
  tier.until_trial = 0;
  const int growth = conditions.live && tier.all.saving < 0 ? 4 : 2;
  tier.trial_interval = std::min(growth * std::max(tier.trial_interval, kShortestTrialInterval),
                                 kLongestTrialInterval);
  tier.trial_left = kTrialLength;
  float room = 0;
  for (const Region& region : tier.regions)
    room += std::min(conditions.share, kShareOnTrial) * region.activity;
  const auto promise = [&](int i) {
    return tier.regions[i].activity * static_cast<float>(tier.regions[i].idle);
  };
  for (const int i : by_falling(promise)) {
    if (room <= 0 || promise(i) == 0) break;
    tier.on_trial |= 1U << i;
    room -= tier.regions[i].activity;
  }
}

void ParitySteering::end_group(int frames, const Conditions& conditions) {
  if (conditions.helped_by_views && frames_unhelped_ == kFramesToMissViews) tiers_ = {};
  frames_unhelped_ =
      conditions.helped_by_views ? 0 : std::min(frames_unhelped_ + frames, kFramesToMissViews);
  const float kept = std::pow(kKeptPerFrame, static_cast<float>(frames));
  for (int index = 0; index < kTiers; ++index) {
    TierState& tier = tiers_[index];
    const bool has_time = static_cast<Tier>(index) == Tier::kAnchor ? conditions.anchors_have_time
                                                                    : conditions.others_have_time;
    if (!has_time || conditions.share == 0) {
      map_.regions[index] = 0;
      continue;
    }
    const RegionSet before = std::exchange(tier.chosen, choose(index, conditions));
    if ((tier.chosen & ~before) != 0) tier.trial_interval = 0;
    run_trials(tier, frames, conditions);
    map_.regions[index] = tier.chosen | tier.on_trial;
    // Old evidence gives way as soon as there is new.
    for (Region& region : tier.regions) region.evidence.fade(kept);
    if (tier.all.blocks > kLeastBlocks) tier.all.fade(kept);
  }
}

}  // namespace wz
