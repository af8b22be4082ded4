#pragma once

#include <cstddef>

#include <tawara/core/detail/standard.hpp>

namespace tawara::detail {

/// Sets the lower triangle `factor(row, column)` from that of `matrix(row, column)`. `root(pivot, row)` gives
/// a diagonal entry, and decides what becomes of a pivot that is not positive. Unlike Eigen's, this takes
/// SIMD batches, and adds nothing to a compilation.
template <class Matrix, class Factor, class Root>
void cholesky(std::size_t size, const Matrix& matrix, const Factor& factor, const Root& root) {
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t column = 0; column <= row; ++column) {
      auto rest = matrix(row, column);
      for (std::size_t k = 0; k < column; ++k) rest = rest - factor(row, k) * factor(column, k);
      factor(row, column) = column == row ? root(rest, row) : rest / factor(column, column);
    }
  }
}

}  // namespace tawara::detail
