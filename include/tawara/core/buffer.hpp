#pragma once

#include <cstddef>
#include <memory>
#include <new>
#include <vector>

#if __has_include(<sys/mman.h>)
#include <sys/mman.h>
#endif

namespace tawara {
namespace detail {

/// Large blocks ask for huge pages, which are far cheaper to touch for the first time and to look up.
template <class T>
struct LazyAllocator : std::allocator<T> {
  LazyAllocator() = default;
  template <class U>
  LazyAllocator(const LazyAllocator<U>& /*other*/) noexcept {}

#if defined(MADV_HUGEPAGE)
  static constexpr std::size_t huge_page = std::size_t{2} << 20U;

  T* allocate(std::size_t count) {
    const std::size_t bytes = count * sizeof(T);
    if (bytes < huge_page) return std::allocator<T>::allocate(count);
    void* const block = ::operator new(bytes, std::align_val_t{huge_page});
    madvise(block, bytes - bytes % huge_page, MADV_HUGEPAGE);  // only advice, so it may fail
    return static_cast<T*>(block);
  }

  void deallocate(T* block, std::size_t count) {
    if (count * sizeof(T) < huge_page) return std::allocator<T>::deallocate(block, count);
    ::operator delete(block, std::align_val_t{huge_page});
  }
#endif

  template <class U>
  void construct(U* place) {
    ::new (static_cast<void*>(place)) U;
  }
};

}  // namespace detail

/// A std::vector that does not zero the elements that resize() adds, so the threads that fill a large one
/// are the first to touch its memory.
template <class T>
using Buffer = std::vector<T, detail::LazyAllocator<T>>;

namespace detail {

/// Resizes a buffer that is about to be overwritten: it copies nothing, and frees what is far too large.
template <class T>
void resize_for_overwrite(Buffer<T>& buffer, std::size_t size) {
  if (size > buffer.capacity() || size < buffer.capacity() / 3) {
    buffer = Buffer<T>();
    buffer.reserve(size + size / 4);  // untouched memory costs nothing, and sizes vary from step to step
  }
  buffer.resize(size);
}

}  // namespace detail
}  // namespace tawara
