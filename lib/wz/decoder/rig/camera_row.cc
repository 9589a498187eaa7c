#include "wz/decoder/rig/camera_row.h"

#include <algorithm>
#include <string>
#include <utility>

#include "wz/protocol/limits.h"

namespace wz {
namespace {

using namespace std::chrono_literals;

// A camera keeps no more pictures than this for a neighbour that lags or has stopped.
constexpr size_t kMostPictures = size_t{4} * kMaxGop;
// Before a neighbour's oldest reference, for shutters and stamps that are out.
constexpr int kSpareFrames = 4;
constexpr Duration kSilence = 2s;

}  // namespace

// Whichever camera is the nearest on one side at the time. It never waits: the scheduler has.
class CameraRow::Neighbour final : public SideView {
 public:
  Neighbour(const CameraRow& row, Place of, int side) : row_(row), of_(of), side_(side) {}

  SideFrames frames_for(const FrameTiming& timing) override {
    const std::lock_guard lock(row_.mutex_);
    const std::optional<Place> place = neighbours_of(row_.cameras_, of_)[side_];
    return place ? row_.cameras_.at(*place).pictures.partners(timing) : SideFrames();
  }

 private:
  const CameraRow& row_;
  Place of_;
  int side_;
};

class CameraRow::Link final : public RigLink {
 public:
  Link(std::shared_ptr<CameraRow> row, Place place)
      : row_(std::move(row)),
        place_(place),
        predictor_(std::make_shared<NeighbourPredictor>(
            SideViews{std::make_shared<Neighbour>(*row_, place, 0),
                      std::make_shared<Neighbour>(*row_, place, 1)})) {}
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;

  ~Link() override {
    const std::lock_guard lock(row_->mutex_);
    if (!seated()) return;
    row_->cameras_.erase(place_);
    row_->scheduler_.remove(place_);
    row_->stagger_.remove(place_);
    row_->wake_those_due();
  }

  std::optional<Time> ask_turn(const GroupOutline& group, Time now) override {
    const std::lock_guard lock(row_->mutex_);
    if (!seated()) return std::nullopt;
    const std::array<bool, 2> useful = predictor_->promising(group.anchored);
    const std::optional<Time> retry = row_->scheduler_.ask_turn(place_, group, useful, now);
    if (!retry) {
      Camera& camera = row_->cameras_.at(place_);
      if (!std::exchange(camera.latest, group)) camera.first_seen = group.closing.presentation;
      row_->stagger_.note(place_, group, row_->has_help_near(place_));
    }
    row_->wake_those_due();
    return retry;
  }

  void note_progress(int unfinished, bool ended, Time now) override {
    const std::lock_guard lock(row_->mutex_);
    if (!seated()) return;
    row_->scheduler_.note_progress(place_, unfinished, ended, now);
    row_->wake_those_due();
  }

  void share(std::shared_ptr<const Picture> picture, Size visible, const Moment& moment) override {
    predictor_->note_decoded(*picture, moment);
    auto frame = std::make_shared<const SideFrame>(std::move(picture), visible, moment);
    const std::lock_guard lock(row_->mutex_);
    if (!seated()) return;
    row_->scheduler_.note_picture(place_);
    row_->cameras_.at(place_).pictures.insert(std::move(frame), kMostPictures);
    row_->forget_unneeded(place_);
  }

  [[nodiscard]] int cameras() const override {
    const std::lock_guard lock(row_->mutex_);
    return static_cast<int>(row_->cameras_.size());
  }

  std::shared_ptr<Predictor> predictor() override { return predictor_; }

  std::optional<int64_t> wished_closing() override {
    const std::lock_guard lock(row_->mutex_);
    return seated() ? row_->stagger_.wish(place_) : std::nullopt;
  }

 private:
  friend CameraRow;

  [[nodiscard]] bool seated() const {
    const auto camera = row_->cameras_.find(place_);
    return camera != row_->cameras_.end() && camera->second.link == this;
  }

  std::shared_ptr<CameraRow> row_;
  Place place_;
  std::shared_ptr<NeighbourPredictor> predictor_;
};

double NeighbourStats::saving(uint64_t key_bytes, uint64_t wz_bytes) const {
  const double saved = parity_saved * static_cast<double>(wz_bytes);
  return saved / std::max(static_cast<double>(key_bytes + wz_bytes) + saved, 1.);
}

std::unique_ptr<RigLink> CameraRow::join(Place place, std::function<void()> wake) {
  auto link = std::make_unique<Link>(shared_from_this(), place);
  const std::lock_guard lock(mutex_);
  if (!cameras_.contains(place) && std::ssize(cameras_) == kMaxRigCameras)
    throw Error("a rig has at most " + std::to_string(kMaxRigCameras) + " cameras");
  cameras_.insert_or_assign(place, Camera{link.get(), std::move(wake), link->predictor_});
  scheduler_.add(place);
  stagger_.add(place);
  return link;
}

void CameraRow::wake_those_due() const {
  for (const auto& [place, camera] : cameras_) {
    if (camera.wake && scheduler_.turn_has_come(place)) camera.wake();
  }
}

// A camera that is always decoded first has had no help yet, but its neighbour has.
bool CameraRow::has_help_near(Place place) const {
  const auto is_helped = [this](std::optional<Place> at) {
    return at && cameras_.at(*at).predictor->helped();
  };
  return is_helped(place) || std::ranges::any_of(neighbours_of(cameras_, place), is_helped);
}

void CameraRow::forget_unneeded(Place place) {
  Camera& camera = cameras_.at(place);
  if (!camera.latest) return;
  // Counted back from its own latest group, as the neighbour's clock may be out.
  Duration behind{};
  for (const std::optional<Place> neighbour : neighbours_of(cameras_, place)) {
    if (!neighbour) continue;
    const std::optional<Moment> needed = scheduler_.oldest_reference(*neighbour);
    if (!needed) return;
    behind =
        std::max(behind, stamp_difference(camera.latest->closing, *needed, camera.latest->live()));
  }
  camera.pictures.forget_before(
      camera.latest->closing.later_by(-behind - kSpareFrames * camera.latest->frame_interval));
}

void CameraRow::set_paused(bool paused) {
  const std::lock_guard lock(mutex_);
  scheduler_.set_paused(paused);
}

std::optional<NeighbourStats> CameraRow::stats(Place place) const {
  const std::lock_guard lock(mutex_);
  return cameras_.contains(place) ? std::optional(stats_of(place)) : std::nullopt;
}

NeighbourStats CameraRow::stats_of(Place place) const {
  const Camera& camera = cameras_.at(place);
  NeighbourStats stats{{}, camera.predictor->parity_saved(), stagger_.wishes(place)};
  const std::array<ViewStats, 2> views = camera.predictor->view_stats();
  const auto neighbours = neighbours_of(cameras_, place);
  for (size_t side = 0; side < neighbours.size(); ++side) {
    const std::optional<Place>& neighbour = neighbours[side];
    if (!neighbour) continue;
    const std::optional<GroupOutline>& heard = cameras_.at(*neighbour).latest;
    const Duration last = heard ? heard->closing.presentation : camera.first_seen;
    const bool silent = camera.latest && camera.latest->closing.presentation - last > kSilence;
    ViewState state = silent ? ViewState::kSilent : views[side].state();
    if (state == ViewState::kInUse && camera.predictor->useless()) state = ViewState::kUnused;
    stats.sides[side] = {neighbour, state, views[side]};
  }
  return stats;
}

}  // namespace wz
