#pragma once

#include <cstddef>

#include <tawara/core/executor.hpp>
#include <tawara/smc/errors.hpp>

namespace tawara::smc::detail {

/// Calls `task(series)` for each, and names the series in the error of a step.
template <Executor E, class Task>
void for_each_series(E& executor, std::size_t count, const Task& task) {
  executor.for_each(count, [&](std::size_t series) {
    try {
      task(series);
    } catch (const Cancelled&) {
      throw;
    } catch (const StepError& error) {
      throw Error(tawara::detail::text("series ", series, ", ", error.what()));
    }
  });
}

}  // namespace tawara::smc::detail
