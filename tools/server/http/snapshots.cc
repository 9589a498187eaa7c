#include "server/http/snapshots.h"

#include "common/mapped_bytes.h"
#include "server/http/http_server.h"

namespace wz::server {
namespace {

constexpr const char* kPlainText = "text/plain; charset=utf-8";
constexpr const char* kGone = "wz-gone";

// jpegenc would take video's range and matrix for JPEG's, and wash the picture out. RGB is plain.
Blob jpeg_of(const Ref<GstSample>& picture) {
  Chain chain(
      "appsrc name=input ! videoconvert ! videoscale "
      "! video/x-raw,format=RGB,pixel-aspect-ratio=1/1 ! jpegenc quality=88 "
      "! appsink name=output sync=false wait-on-eos=false");
  chain.start(gst_sample_get_caps(picture.get()));
  chain.push(adopt(gst_buffer_ref(gst_sample_get_buffer(picture.get()))));
  const auto coded = adopt(gst_app_sink_try_pull_sample(GST_APP_SINK(chain.element("output").get()),
                                                        Duration(10s).count()));
  if (!coded) throw Error("the picture could not be coded as JPEG");
  const gst::MappedBytes jpeg(gst_sample_get_buffer(coded.get()));
  return {jpeg.span().begin(), jpeg.span().end()};
}

}  // namespace

void Snapshots::answer(SoupServerMessage* message) {
  const auto gone =
      +[](SoupServerMessage* asker, gpointer) { g_object_set_data(G_OBJECT(asker), kGone, asker); };
  for (const char* signal : {"finished", "disconnected"})
    g_signal_connect(message, signal, G_CALLBACK(gone), nullptr);
  soup_server_message_pause(message);
  waiting_.emplace_back(SOUP_SERVER_MESSAGE(g_object_ref(message)));
  if (!poll_) poll_ = every(5ms, [this] { advance(); });
}

void Snapshots::advance() {
  if (!jpeg_.valid()) {
    if (!camera_.view().state().up())
      return answer_all(SOUP_STATUS_SERVICE_UNAVAILABLE, kPlainText, "The camera is down.\n");
    camera_.show(kShows.front());
    if (Ref<GstSample> picture = camera_.view().decoded_picture())
      jpeg_ = std::async(std::launch::async, jpeg_of, std::move(picture));
  } else if (jpeg_.wait_for(0s) == std::future_status::ready) {
    try {
      answer_all(SOUP_STATUS_OK, "image/jpeg", jpeg_.get());
    } catch (const Error& error) {
      answer_all(SOUP_STATUS_INTERNAL_SERVER_ERROR, kPlainText, error.what());
    }
  }
}

void Snapshots::answer_all(guint status, const char* type, std::string_view body) {
  poll_.reset();
  for (const Ref<SoupServerMessage>& message : std::exchange(waiting_, {})) {
    if (g_object_get_data(G_OBJECT(message.get()), kGone) != nullptr) continue;
    respond(message.get(), status, type, body);
    soup_server_message_unpause(message.get());
  }
}

}  // namespace wz::server
