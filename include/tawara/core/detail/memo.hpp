#pragma once

#include <concepts>
#include <map>
#include <mutex>

#include <tawara/core/detail/standard.hpp>

namespace tawara::detail {

/// Works each value out once, whichever thread asks first.
template <class Key, class Value>
class Memo {
 public:
  template <std::invocable Compute>
  const Value& get(const Key& key, const Compute& compute) {
    const std::lock_guard lock(mutex_);
    const auto found = known_.find(key);
    return (found != known_.end() ? found : known_.emplace(key, compute()).first)->second;
  }

 private:
  std::mutex mutex_;
  std::map<Key, Value> known_;
};

}  // namespace tawara::detail
