// What each HTTP path gives.
#pragma once

#include "server/http/snapshots.h"
#include "server/status.h"

namespace wz::server {

class Routes {
 public:
  /// The cameras are in the order of the status.
  Routes(std::vector<Camera*> cameras, std::function<SiteStatus()> status);

  void answer(SoupServerMessage* message, const std::string& path, GHashTable* query);

 private:
  void answer_live(SoupServerMessage* message, GHashTable* query);
  void answer_show(SoupServerMessage* message, GHashTable* query);

  std::vector<Camera*> cameras_;
  std::function<SiteStatus()> status_;
  std::map<std::string, Snapshots> snapshots_;  // By path.
};

}  // namespace wz::server
