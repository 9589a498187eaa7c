#include "wz/decoder/schedule/effort_control.h"

#include <algorithm>
#include <utility>

namespace wz {
namespace {

enum class Streams : uint8_t { kAll, kSteered, kUnsteered };

struct Step {
  Effort effort;
  Streams streams;
  double least_load;  // With less for a long time, effort rises.
  double most_load;   // With more, it falls if frames run out of time,
  double too_much;    // and with more than this, in any case.
};

constexpr Effort lean_with_share(float share) {
  Effort effort = kLeanEffort;
  effort.parity_share = share;
  effort.side_views = 1;
  return effort;
}

// Groups arrive in bursts, so frames may run out of time well before the load is full. The steps up
// allow for each effort's cost beside the next one's. Where the camera can be steered, the blocks
// that save most are decoded well and the rest come with zero motion, which is better than decoding
// all in haste. The last step loses the search and the side views, so it waits the longest.
constexpr std::array<Step, 7> kSteps = {
    {{kFullEffort, Streams::kAll, 0, 0.55, 0.55},
     {kLeanEffort, Streams::kAll, 0.22, 0.62, 0.85},
     {lean_with_share(0.5F), Streams::kSteered, 0.45, 0.62, 0.85},
     {kBareEffort, Streams::kUnsteered, 0.3, 0.75, 0.9},
     {lean_with_share(0.25F), Streams::kSteered, 0.45, 0.62, 0.85},
     {lean_with_share(0.1F), Streams::kSteered, 0.45, 0.75, 0.9},
     {kStillEffort, Streams::kAll, 0.2, 0.96, 0.96}}};
constexpr size_t kLastStep = kSteps.size() - 1;

constexpr std::chrono::milliseconds kWindow{260};  // It holds a whole group.
// The wait for a step up doubles whenever one has to be taken back within kWindowsOnTrial, as when
// the step costs more than its threshold allows for. It halves when one has held.
constexpr int kLeastWindowsToRise = 6;
constexpr int kMostDoublings = 5;
constexpr int kWindowsOnTrial = 16;
constexpr int kWindowsToOverload = 3;
constexpr int kPredictionsRemembered = 6;

}  // namespace

void EffortControl::note_time(Time now) {
  if (const std::optional<Time> began = std::exchange(predicting_since_, std::nullopt))
    prediction_time_ += (now - *began - prediction_time_) / kPredictionsRemembered;
  const std::optional<Time> began = std::exchange(working_since_, std::nullopt);
  if (!began) return;
  if (!window_began_) window_began_ = began;
  busy_ += now - *began;
  if (now - *window_began_ < kWindow) return;
  judge(std::chrono::duration<double>(busy_) / (now - *window_began_));
  window_began_ = now;
  busy_ = {};
}

void EffortControl::expect_size(Size size) {
  if (window_began_ || size.area() * cameras_per_core_ < kLeastHdSize.area()) return;
  step_ = size.area() < 1920 * 1080 ? 1 : kLastStep;
  load_ = step_ < kLastStep ? kSteps[step_].most_load : 0;
}

// One core is left for the network, the sinks and whatever else the host does.
void EffortControl::set_rig(int cameras, int cores) {
  cameras_per_core_ = std::max(1., static_cast<double>(cameras) / std::max(cores - 1, 1));
}

void EffortControl::set_steered(bool steered) {
  steered_ = steered;
  if (kSteps[step_].streams == (steered ? Streams::kUnsteered : Streams::kSteered))
    step_ = next_step(1);
}

size_t EffortControl::next_step(int direction) const {
  const Streams others = steered_ ? Streams::kUnsteered : Streams::kSteered;
  size_t step = step_;
  do {
    step = std::clamp<ptrdiff_t>(static_cast<ptrdiff_t>(step) + direction, 0, kLastStep);
  } while (kSteps[step].streams == others);
  return step;
}

void EffortControl::judge(double load) {
  load_ = load;
  // A single slow window, as when another program takes the core, is no reason to step down.
  mean_load_ = (mean_load_.value_or(load) + load) / 2;
  const Step& step = kSteps[step_];
  const bool ran_out = std::exchange(ran_out_of_time_, false);
  const bool too_much =
      std::min(load, *mean_load_) > step.most_load && (ran_out || load > step.too_much);
  overloaded_windows_ = too_much && step_ == kLastStep ? overloaded_windows_ + 1 : 0;
  // The cameras of a rig leave the last step together, and all begin to align their views at once.
  const double sharing = step_ == kLastStep ? cameras_per_core_ : 1;
  spare_windows_ = *mean_load_ * sharing < step.least_load ? spare_windows_ + 1 : 0;
  if (trial_left_ > 0 && (too_much || --trial_left_ == 0)) {
    failed_rises_ = std::clamp(failed_rises_ + (too_much ? 1 : -1), 0, kMostDoublings);
    trial_left_ = 0;
  }
  if (too_much && step_ < kLastStep) {
    step_ = next_step(1);
  } else if (spare_windows_ >= kLeastWindowsToRise << failed_rises_) {
    step_ = next_step(-1);
    spare_windows_ = 0;
    trial_left_ = kWindowsOnTrial;
  }
}

const Effort& EffortControl::usual() const { return kSteps[step_].effort; }

bool EffortControl::overloaded() const { return overloaded_windows_ >= kWindowsToOverload; }

bool EffortControl::begin_prediction(Time now, bool in_time) {
  if (in_time) {
    predicting_since_ = now;
  } else {
    note_out_of_time();
    prediction_time_ -=
        prediction_time_ / (2 * kPredictionsRemembered);  // So they are tried again.
  }
  return in_time;
}

// The attached predictors must end within the frame's share, after which other frames need it, and
// leave time for the parity.
Effort EffortControl::begin_frame(Time now, const std::optional<TimeBudget>& budget) {
  Effort effort = budget ? usual() : kFullEffort;
  effort.uses_attached_predictors =
      effort.uses_attached_predictors &&
      begin_prediction(now, !budget || (budget->share >= prediction_time_ &&
                                        budget->deadline - now >= prediction_time_ * 7 / 4));
  return effort;
}

bool EffortControl::begin_stand_in(Time now, std::optional<Time> deadline) {
  return begin_prediction(now, !deadline || *deadline - now >= prediction_time_);
}

}  // namespace wz
