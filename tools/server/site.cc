#include "server/site.h"

#include <cstdio>
#include <ctime>

namespace wz::server {
namespace {

double process_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

void open_port(const PortConfig& config, const char* key, const std::function<void(int)>& open) {
  if (!config.port) return;
  try {
    open(*config.port);
  } catch (const Error& error) {
    if (config.origin) config.origin->fail(error.what());
    throw Error(text("%s (see address and %s under [server])", error.what(), key));
  }
}

}  // namespace

Site::Site(const Config& config)
    : access_(config.access), load_meter_(every(2s, [this] { measure_load(); })) {
  for (const RigConfig& rig : config.rigs) rigs_.emplace_back(rig);
  open_port(config.http, "http-port", [&](int port) {
    routes_.emplace(cameras(), [this] { return status(); });
    http_.emplace(access_, port, std::bind_front(&Routes::answer, &*routes_));
  });
  open_port(config.rtsp, "rtsp-port", [&](int port) {
    std::vector<View*> views;
    for (Camera* camera : cameras()) views.push_back(&camera->view());
    rtsp_.emplace(views, access_, port);
  });
}

std::vector<Camera*> Site::cameras() {
  std::vector<Camera*> all;
  for (Rig& rig : rigs_) {
    for (Camera& camera : rig.cameras()) all.push_back(&camera);
  }
  return all;
}

void Site::announce() {
  for (Rig& rig : rigs_) {
    for (Camera& camera : rig.cameras()) {
      std::printf("Waiting for %s on %s, UDP port %d\n", camera.view().name().c_str(),
                  rig.config().listen.c_str(), camera.port());
    }
  }
  if (rtsp_) rtsp_->announce();
  if (http_) {
    std::printf("Serving %s/ to %s\n", access_.origin("http", http_->port()).c_str(),
                access_.audience().c_str());
  }
}

void Site::stop_recording() {
  for (Camera* camera : cameras()) camera->stop_recording();
}

void Site::measure_load() {
  const double used = process_seconds();
  load_ = (used - cpu_seconds_) / seconds(now() - measured_) / g_get_num_processors();
  cpu_seconds_ = used;
  measured_ = now();
}

SiteStatus Site::status() {
  SiteStatus site;
  site.started = started_;
  site.cpu_seconds = process_seconds();
  site.load = load_;
  site.http_connections = http_->connections();
  if (rtsp_) {
    site.rtsp_connections = rtsp_->connections();
    site.rtsp_sessions = rtsp_->sessions();
    site.rtsp_port = rtsp_->port();
  }
  for (Rig& rig : rigs_) {
    RigStatus& status = site.rigs.emplace_back();
    status.name = rig.config().name;
    status.listen = rig.config().listen;
    status.error = rig.error();
    if (rig.archive()) status.archive = rig.archive()->state();
    for (const Camera& camera : rig.cameras()) status.cameras.push_back(camera.status());
  }
  return site;
}

}  // namespace wz::server
