#pragma once

#include <concepts>
#include <cstddef>
#include <span>

#include <tawara/core/random.hpp>
#include <tawara/smc/settings.hpp>

namespace tawara::smc {
namespace detail {

/// A store's own Reader if it has one, or else a plain stand-in.
template <class Store>
struct ReaderOf {
  struct Type {
    explicit Type(const Store& held) : store(held) {}
    decltype(auto) gather(const Index* indices) const { return store.gather(indices); }
    const Store& store;
  };
};

template <class Store>
  requires requires { typename Store::Reader; }
struct ReaderOf<Store> {
  using Type = typename Store::Reader;
};

}  // namespace detail

/// Some blocks of particles, as a model that screens sees them: it may work through them in any order, and
/// must put() a result for each. A block has one particle in each lane of R.
template <Number R, class Parents, class Drifting, class Sink>
class Group {
 public:
  using Number = R;

  Group(const Parents& parents, const Index* ancestors, std::span<const Drifting> moved,
        const Index* particles, RandomKey key, Sink sink)
      : parents_(parents),
        ancestors_(ancestors),
        moved_(moved),
        particles_(particles),
        key_(key),
        sink_(sink) {}

  /// The number of blocks.
  std::size_t size() const { return moved_.size(); }

  /// The state at the step before. A reference holds until the next call.
  decltype(auto) parent(std::size_t block) const { return parents_.gather(ancestors_ + block * lanes<R>); }

  /// Just one member of it, as in `parent(block, &State<R>::level)`, which is faster.
  template <class Part, class Whole>
  decltype(auto) parent(std::size_t block, Part Whole::*member) const {
    if constexpr (requires { parents_.gather(ancestors_, member); }) {
      return parents_.gather(ancestors_ + block * lanes<R>, member);
    } else {
      return Part(parent(block).*member);
    }
  }

  /// The drifting part, after the kernel has moved it.
  const Drifting& moved(std::size_t block) const { return moved_[block]; }

  /// Each particle's own stream, which starts alike in screen() and in complete().
  Random<R> random(std::size_t block) const {
    return {key_,
            simd::generate<BitsOf<R>>([&](std::size_t lane) { return particles_[block * lanes<R> + lane]; })};
  }

  /// Takes the block's log-weight in screen(), and its new state in complete(). Where screen() only
  /// approximates, complete() adds the exact log-weight, which then replaces it.
  template <class... Results>
    requires std::invocable<const Sink&, std::size_t, const Results&...>
  void put(std::size_t block, const Results&... results) const {
    sink_(block, results...);
  }

 private:
  mutable typename detail::ReaderOf<Parents>::Type parents_;
  const Index* ancestors_;
  std::span<const Drifting> moved_;
  const Index* particles_;
  RandomKey key_;
  Sink sink_;
};

}  // namespace tawara::smc
