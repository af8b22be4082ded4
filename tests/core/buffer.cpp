#include <algorithm>
#include <numeric>

#include <tawara/core/buffer.hpp>

#include "support/test.hpp"

TEST_CASE("a buffer keeps its contents as it grows and shrinks across the sizes that take huge pages") {
  tawara::Buffer<std::uint32_t> buffer;
  constexpr std::size_t page = tawara::detail::huge_page / sizeof(std::uint32_t);
  for (const std::size_t size : {page, 2 * page - 1, 2 * page, 2 * page + 1, 5 * page, page + 7}) {
    const std::size_t kept = std::min(size, buffer.size());
    buffer.resize(size);
    buffer.shrink_to_fit();
    std::iota(buffer.begin() + static_cast<std::ptrdiff_t>(kept), buffer.end(), kept);
    const auto copy = buffer;
    CHECK(std::accumulate(copy.begin(), copy.end(), std::size_t{0}) == size * (size - 1) / 2);
  }
}
