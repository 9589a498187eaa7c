// Tells the camera where parity pays, from what the frames so far have shown.
#pragma once

#include "wz/decoder/steering/region_tally.h"

namespace wz {

/// The map is the one dial for a failing prediction, a busy decoder and a poor link. What it leaves
/// out, the camera sends at once with zero motion.
class ParitySteering {
 public:
  struct Conditions {
    bool live = false;
    /// The most of the active blocks that the decoder has time to decode with parity.
    float share = 1;
    bool anchors_have_time = true;  ///< For their round trips.
    bool others_have_time = true;
    /// Side views are paired, aligned and judged only in frames with parity, so some is kept.
    bool has_views = false;
    bool helped_by_views = false;
  };

  /// For a new stream. It starts with parity for all frames between. Anchors start with it only if
  /// they are `easy_to_predict`: over longer times and without side views, it seldom pays.
  explicit ParitySteering(bool easy_to_predict = true);

  void note(const RegionTally& frame);
  /// Draws the map anew, after a group of so many frames. When side views begin to help, what was
  /// seen without them no longer holds, and all regions get parity again.
  void end_group(int frames, const Conditions& conditions);

  [[nodiscard]] const ParityMap& map() const { return map_; }

 private:
  // Sums that fade.
  struct Evidence {
    float blocks = 0;
    float saving = 0;  // In bits.
    float zero_motion_bits = 0;

    void fade(float kept) { *this = {blocks * kept, saving * kept, zero_motion_bits * kept}; }
  };
  struct Region {
    Evidence evidence;
    float activity = 0;  // Active blocks in a frame, lately.
    int idle = 0;        // The frames since it last had parity.
  };
  struct TierState {
    std::array<Region, kRegions> regions;
    Evidence all;
    int frames = 0;  // That have been noted, up to a few.
    float overhead_bits = 0;
    RegionSet chosen = kAllRegions;  // Until there is evidence, it stays as it starts.
    RegionSet on_trial = 0;
    int trial_left = 0;  // These three count frames.
    int until_trial = 0;
    int trial_interval = 0;
  };

  [[nodiscard]] RegionSet choose(int index, const Conditions& conditions) const;
  static void run_trials(TierState& tier, int frames, const Conditions& conditions);

  std::array<TierState, kTiers> tiers_;
  int frames_unhelped_;  // In a row.
  ParityMap map_ = kParityEverywhere;
};

}  // namespace wz
