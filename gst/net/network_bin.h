// What the bins that send and receive have in common, whatever their link.
#pragma once

#include <memory>
#include <string>

#include "common/element.h"
#include "common/locked.h"
#include "net/notices.h"
#include "net/port.h"

namespace wz::gst {

/// Holds a port from the READY state on. `Self` has `settings` that extend NetworkSettings, and
/// open_link(Warn).
template <class Self, Traffic Sends>
class NetworkBin : public Element<Self, GstBin, GstBinClass, gst_bin_get_type> {
 public:
  using Element<Self, GstBin, GstBinClass, gst_bin_get_type>::Element;

 protected:
  static void init_network(GstBinClass* klass, Properties<Self>& properties) {
    GST_ELEMENT_CLASS(klass)->change_state = NetworkBin::template vfunc<&NetworkBin::change_state>;
    properties.add({"key-file", "Key file",
                    "A file of 32 to 128 hexadecimal digits that both ends have, for SRTP (empty = "
                    "no encryption)"},
                   &NetworkSettings::key_file, Mutable::kInNull);
  }

  /// The counters in the `traffic` of the payloader or depayloader, and the port's own.
  [[nodiscard]] GstStructure* stats_with(GstElement* rtp) const {
    GstStructure* stats = nullptr;
    if (rtp == nullptr) return nullptr;
    g_object_get(rtp, "traffic", &stats, nullptr);
    const auto port = port_.get();
    gst_structure_set(stats, "rejected-packets", G_TYPE_UINT64,
                      port ? port->rejected_packets() : guint64{0}, nullptr);
    return stats;
  }

  /// With null when the port closes. Throws Error.
  virtual void use_port(const std::shared_ptr<Port>& port) = 0;
  ~NetworkBin() = default;

 private:
  GstStateChangeReturn change_state(GstStateChange transition) {
    if (transition == GST_STATE_CHANGE_NULL_TO_READY) {
      const Notices notices = notices_of(this->element());
      Self& self = static_cast<Self&>(*this);
      const auto port =
          std::make_shared<Port>(self.open_link(notices.warn), Sends, self.settings.get(), notices);
      use_port(port);
      port_.set(port);
    }
    const GstStateChangeReturn result = this->parent_change_state(transition);
    if (transition == GST_STATE_CHANGE_READY_TO_NULL) {
      use_port(nullptr);
      port_.set(nullptr);
    }
    return result;
  }

  Locked<std::shared_ptr<Port>> port_;
};

}  // namespace wz::gst
