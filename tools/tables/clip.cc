#include "tables/clip.h"

#include <filesystem>
#include <opencv2/imgproc.hpp>

#include "footage/footage.h"
#include "wz/decoder/keyframe/key_decoder.h"
#include "wz/encoder/keyframe/key_encoder.h"
#include "wz/multiview/geometry/rig_geometry.h"
#include "wz/multiview/sync/side_history.h"
#include "wz/picture/opencv_view.h"

namespace wz::tool {
namespace {

struct SideCoding {
  int qp = 27;
  X264Settings x264 = {};
  bool intra = false;
  bool quincunx = false;
};

std::vector<Picture> pictures_of(const Footage& footage) {
  std::vector<Picture> pictures;
  pictures.reserve(footage.frames.size());
  for (int i = 0; i < footage.count(); ++i) pictures.push_back(footage.picture(i));
  return pictures;
}

std::shared_ptr<SideView> coded_view(const std::vector<Picture>& frames, Size size,
                                     const SideCoding& coding) {
  KeyEncoder encoder(coded_size(size), coding.qp, coding.x264);
  KeyDecoder decoder(size);
  auto view = std::make_shared<StoredView>();
  for (int i = 0; i < std::ssize(frames); ++i) {
    if (coding.quincunx && i > 0 && i % 2 == 0) continue;
    const Bytes coded = encoder.encode(frames[i], coding.qp, coding.intra || i == 0);
    view->history.add(std::make_shared<SideFrame>(
        SideFrame{*decoder.decode(coded), size, {i * kFrameInterval, {}}}));
  }
  return view;
}

Picture scaled_luma(const Picture& picture, Size from, Size to) {
  Picture scaled(to);
  cv::Mat luma = as_mat(scaled.luma(), to);
  cv::resize(as_mat(picture.luma(), from), luma, luma.size(), 0, 0, cv::INTER_AREA);
  scaled[0].pad_beyond(to);
  for (const int p : {1, 2}) as_mat(scaled[p]).setTo(kMidGrey);
  return scaled;
}

}  // namespace

Clip::Clip(const std::string& path, int frame_count) : name(std::filesystem::path(path).stem()) {
  const bool single = std::filesystem::is_regular_file(path);
  const Footage center = read_footage(single ? path : path + "-center.mp4", {frame_count});
  size = center.size();
  frames = pictures_of(center);
  for (int view = 0; view < 2; ++view) {
    const std::string file = path + (view == 0 ? "-left.mp4" : "-right.mp4");
    if (!single && std::filesystem::exists(file))
      sides[view] = pictures_of(read_footage(file, {frame_count, 0, size}));
    views[view] = coded_view(sides[view], size, {});
  }
}

bool Clip::can_be_rectified() const {
  return !sides[0].empty() && !sides[1].empty() &&
         estimate_rig_geometry(frames[0].luma(), size, {sides[0][0], size, {}},
                               {sides[1][0], size, {}}, std::nullopt);
}

Clip Clip::reduced(int width, int step) const {
  Clip clip = *this;
  if (width < size.width) clip.size = {width, round_up(size.height * width / size.width, 2)};
  for (std::vector<Picture>* film : {&clip.frames, clip.sides.data(), &clip.sides[1]}) {
    std::vector<Picture> kept;
    for (size_t i = 0; i < film->size(); i += step)
      kept.push_back(scaled_luma((*film)[i], size, clip.size));
    *film = std::move(kept);
  }
  clip.views = {};
  return clip;
}

void Clip::code_views_as_intra(int qp, bool quincunx) {
  for (int view = 0; view < 2; ++view) {
    views[view] =
        coded_view(sides[view], size, {qp, {.preset = "medium", .tuned = false}, true, quincunx});
  }
}

}  // namespace wz::tool
