#include "bench/scene.h"

#include <atomic>
#include <cmath>

#include "bench/rig.h"
#include "bench/sensor_noise.h"
#include "bench/zero_motion.h"
#include "footage/text.h"

namespace wz::bench {
namespace {

using namespace tool;

constexpr const char* kToProgram =
    " ! video/x-raw,format=I420 ! appsink name=sink sync=false max-buffers=4";
constexpr std::array kSideNames = {"left", "right"};
// So that 29.97 passes for 30.
constexpr double kRateTolerance = 0.002;

void require_same_take(const Footage& side, const Footage& center) {
  const char* name = side.name.c_str();
  if (std::abs(side.fps() / center.fps() - 1) > kRateTolerance) {
    throw Error(text("the frame rates differ: %s has %.5g frames a second, and %s has %.5g", name,
                     side.fps(), center.name.c_str(), center.fps()));
  }
  if (side.count() != center.count()) {
    throw Error(
        text("the lengths differ: %s gave %d frames, and %s gave %d. If they start together, use "
             "--frames %d",
             name, side.count(), center.name.c_str(), center.count(),
             std::min(side.count(), center.count())));
  }
}

Footage through_side_camera(const Footage& side) {
  const Codec codec = anchor(kSuperfast);
  Launch launch("appsrc format=time name=source ! " + codec.encoder_at(kUsualQp) + " ! " +
                codec.decoder + kToProgram);
  launch.play();
  side.feed(launch["source"], side.count());
  Footage received{side.name, side.info};
  while (const auto sample = launch.pull())
    received.frames.push_back(adopt(gst_buffer_copy_deep(gst_sample_get_buffer(sample.get()))));
  return received;
}

// The odd frame that is least like its neighbours: a Wyner-Ziv frame at any GOP, and a hard one.
int hardest_frame(const Footage& footage) {
  int hardest = 1;
  double most = 0;
  for (int i = 1; i + 1 < footage.count(); i += 2) {
    const Picture between = average(footage.picture(i - 1), footage.picture(i + 1));
    const double error =
        mean_square_error(footage.picture(i).luma(), between.luma(), footage.size());
    if (error > most) hardest = i;
    most = std::max(most, error);
  }
  return hardest;
}

}  // namespace

Scene::Scene(const std::vector<std::string>& paths, const Excerpt& excerpt)
    : center_(read_footage(paths[paths.size() / 2], excerpt)),
      still_number_(hardest_frame(center_)) {
  for (size_t i = 0; i < paths.size(); i += 2) {
    if (i == paths.size() / 2) continue;
    const Footage& side = side_sources_.emplace_back(read_footage(paths[i], excerpt));
    require_same_take(side, center_);
    sides_.push_back(through_side_camera(side));
  }
  const Film film{std::bind_front(&Footage::picture, &center_), center_.count(), center_.size()};
  noise_ = measure_noise(film);
  if (noise_) clean_ = average_out_noise(film, *noise_);
}

Results Scene::describe() const {
  Results results{.center_name = center_.name,
                  .size = center_.size(),
                  .frames = center_.count(),
                  .fps = center_.fps(),
                  .noise = noise_,
                  .still_number = still_number_,
                  .still = center_.picture(still_number_)};
  for (const Footage& side : sides_) {
    results.side_names.push_back(side.name);
    if (side.size() == center_.size()) continue;
    results.warnings.insert(
        text("the sizes differ: %s is %dx%d, and %s is %dx%d. The decoder scales the side view",
             side.name.c_str(), side.info.width, side.info.height, center_.name.c_str(),
             center_.info.width, center_.info.height));
  }
  return results;
}

Point Scene::run_zero_motion(int qp, const Viewer& view) const {
  ZeroMotionCodec codec(center_.size(), qp);
  uint64_t bytes = 0;
  for (int i = 0; i < center_.count(); ++i) {
    bytes += codec.encode(center_.picture(i));
    view(codec.decoded());
  }
  return {qp, center_.kbps(bytes)};
}

Point Scene::run_pipeline(const Codec& codec, int qp, const Viewer& view,
                          std::set<std::string>& warnings) const {
  std::atomic<uint64_t> bytes = 0;
  std::string line = "appsrc format=time name=center ! " + codec.encoder_at(qp) +
                     " ! queue name=link ! " + codec.decoder + " name=decoder" + kToProgram;
  const size_t views = codec.uses_views() ? sides_.size() : 0;
  for (size_t i = 0; i < views; ++i)
    line += text(" appsrc format=time name=%s ! views.%s", kSideNames[i], kSideNames[i]);
  Launch launch(line);
  launch.count_bytes("link", bytes);
  launch.play();
  for (size_t i = 0; i < views; ++i) sides_[i].feed(launch[kSideNames[i]], center_.count());
  center_.feed(launch["center"], center_.count());
  while (const auto sample = launch.pull()) view(picture_of(sample.get()));
  warnings.insert(launch.warnings().begin(), launch.warnings().end());
  Point point{qp, center_.kbps(bytes)};
  if (codec.kind == Codec::Kind::kWz) {
    point.wz_kbps = center_.kbps(launch.stat("decoder", "wz-bytes"));
    point.feedback_kbps = center_.kbps(launch.stat("decoder", "feedback-bytes"));
  }
  return point;
}

Point Scene::measure(const Codec& codec, int qp, std::set<std::string>& warnings) const {
  if (!codec.junction.empty()) {
    std::vector<const Footage*> row = {&side_sources_.front(), &center_};
    if (side_sources_.size() > 1) row.push_back(&side_sources_.back());
    return measure_rig(row, codec, qp, warnings);
  }
  QualityMeter meter;
  QualityMeter clean_meter;
  Picture still;
  const Viewer view = [&](const Picture& decoded) {
    if (meter.frames() == center_.count())
      throw Error(codec.name + " gave more frames than it got");
    if (meter.frames() == still_number_) still = decoded;
    if (noise_) clean_meter.add(clean_[meter.frames()], decoded, center_.size());
    meter.add(center_.picture(meter.frames()), decoded, center_.size());
  };
  const auto began = std::chrono::steady_clock::now();
  Point point = codec.kind == Codec::Kind::kZeroMotion ? run_zero_motion(qp, view)
                                                       : run_pipeline(codec, qp, view, warnings);
  const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
  if (meter.frames() != center_.count())
    throw Error(
        text("%s gave %d of %d frames", codec.name.c_str(), meter.frames(), center_.count()));
  point.quality = meter.result();
  if (noise_) point.clean_psnr = clean_meter.result().psnr;
  point.fps = center_.count() / taken.count();
  point.still = std::move(still);
  return point;
}

}  // namespace wz::bench
