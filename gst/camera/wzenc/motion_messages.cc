#include "camera/wzenc/motion_messages.h"

#include <algorithm>

namespace wz::gst {
namespace {

using namespace std::chrono_literals;

constexpr Duration kBetweenMessages = 250ms;
// A pause that is shorter does not end the motion.
constexpr Duration kLongestPause = 500ms;

void append(const MovingRegion& region, GValue& array) {
  GValue value = G_VALUE_INIT;
  g_value_init(&value, GST_TYPE_STRUCTURE);
  g_value_take_boxed(&value, gst_structure_new("region", "x", G_TYPE_INT, region.x, "y", G_TYPE_INT,
                                               region.y, "width", G_TYPE_INT, region.size.width,
                                               "height", G_TYPE_INT, region.size.height, nullptr));
  gst_value_array_append_and_take_value(&array, &value);
}

}  // namespace

Ref<GstStructure> MotionMessages::note(const MovingRegions& regions, Size picture,
                                       Duration running) {
  if (!regions.empty()) last_motion_ = running;
  const bool due = regions.empty()
                       ? moving_ && std::chrono::abs(running - last_motion_) >= kLongestPause
                       : !moving_ || std::chrono::abs(running - last_message_) >= kBetweenMessages;
  if (!due) return nullptr;
  moving_ = !regions.empty();
  last_message_ = running;
  GValue array = G_VALUE_INIT;
  g_value_init(&array, GST_TYPE_ARRAY);
  double area = 0;
  for (const MovingRegion& region : regions) {
    append(region, array);
    area += region.size.area();
  }
  auto message = adopt(gst_structure_new(
      "wz-motion", "running-time", G_TYPE_UINT64, static_cast<guint64>(running.count()), "share",
      G_TYPE_DOUBLE, std::min(area / picture.area(), 1.), nullptr));
  gst_structure_take_value(message.get(), "regions", &array);
  return message;
}

}  // namespace wz::gst
