// The camera's plugin. It needs neither OpenCV nor libavcodec.
#include "camera/multiviewtestsrc.h"
#include "camera/rtpwzpay.h"
#include "camera/wzenc/wzenc.h"
#include "camera/wzrtpsink.h"

namespace {

gboolean register_elements(GstPlugin* plugin) {
  using namespace wz::gst;
  return WzEnc::register_with(plugin) && RtpWzPay::register_with(plugin) &&
         WzRtpSink::register_with(plugin) && MultiviewTestSrc::register_with(plugin);
}

}  // namespace

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, wzcamera,
                  "Wyner-Ziv video: encoding and sending", register_elements, VERSION, "GPL",
                  PACKAGE, PACKAGE)
