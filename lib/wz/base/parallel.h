// Spreads a loop over all cores.
#pragma once

#include <functional>

namespace wz {

/// Those that the process may run on.
int usable_cores();

/// Calls `body(i)` for each i in [0, count), in any order, on the caller and on a pool that the
/// whole process shares. Calls may nest and may come from several threads. The first exception
/// that `body` throws is rethrown here.
void parallel_for(int count, const std::function<void(int)>& body);

}  // namespace wz
