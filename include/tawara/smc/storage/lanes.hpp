#pragma once

// Storage for models that compute with batches, one particle in each lane.

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <type_traits>
#include <utility>

#include <tawara/core/executor.hpp>
#include <tawara/smc/storage/concept.hpp>

namespace tawara::smc {
namespace detail {

enum class Layout { by_field, by_block };

/// Sees a state as a row of equally wide fields, whatever their names. Trailing fields that are zero in a
/// whole block are neither written nor read, so a state may end in a long array that is seldom full.
template <class T, std::size_t Count, Layout Order, class State, class Block>
class LaneStore {
  using Field = IntegerOf<Batch<T>>;
  using Word = ScalarOf<Field>;
  static constexpr std::size_t width = lanes<Field>;
  static constexpr std::size_t fields = sizeof(Block) / sizeof(Field);
  static constexpr bool trims = fields > 16;
  // So many fields of a block lie together. Those that are seldom used then take no room among the others.
  static constexpr std::size_t panel = Order == Layout::by_field ? 1 : trims ? 8 : fields;
  static constexpr std::size_t slots_per_block = pieces_of(fields, panel) * panel;
  static constexpr std::size_t fixed_blocks = pieces_of(Count, width);

  static_assert(
      std::is_trivially_copyable_v<Block> && sizeof(Block) == width * sizeof(State) &&
          sizeof(State) == fields * sizeof(Word),
      "tawara: SIMD storage needs a state made only of R and IntegerOf<R> (arrays and structs of them "
      "too); for any other state use ArrayOfStructs");

 public:
  LaneStore() = default;

  void resize(std::size_t particles) {
    if constexpr (Count == any_count) {
      const std::size_t blocks = pieces_of(particles, width);
      // An odd stride spreads a block's fields over the cache. It never shrinks, so the same pages stay in
      // use.
      if (blocks > stride_) stride_ = (blocks + blocks / 2) | 1U;
      slots_.resize(stride_ * slots_per_block);
      if constexpr (trims) used_.items.assign(stride_, 0);
    }
  }

  void grow(std::size_t particles) {
    if (pieces_of(particles, width) <= stride_) return;
    LaneStore larger;
    larger.resize(2 * particles);
    for (std::size_t block = 0; block < stride_; ++block) {
      if constexpr (trims) larger.used_.items[block] = used(block);
      for (std::size_t field = 0; field < used(block); ++field) larger.at(block, field) = at(block, field);
    }
    *this = std::move(larger);
  }

  TAWARA_INLINE void set_block(std::size_t block, const Block& state) {
    std::size_t count = fields;
    if constexpr (trims) {
      while (count >= 8 && are_zero<8>(state, count - 8)) count -= 8;
      while (count > 0 && are_zero<1>(state, count - 1)) --count;
      used_.items[block] = static_cast<Index>(count);
    }
    for (std::size_t field = 0; field < count; ++field) at(block, field) = read(&state, field);
  }

  /// Starts to fetch the place of a block that is soon to be set.
  TAWARA_INLINE void prefetch(std::size_t block) const {
    for (std::size_t field = 0; field < fields; ++field) tawara::detail::prefetch(&at(block, field));
  }

  void set(std::size_t particle, const State& state) {
    const std::size_t block = particle / width;
    const auto words = std::bit_cast<std::array<Word, fields>>(state);
    if constexpr (trims) {
      for (Index& count = used_.items[block]; count < fields; ++count) at(block, count) = Field(0);
    }
    for (std::size_t field = 0; field < fields; ++field)
      simd::set_lane(at(block, field), particle % width, words[field]);
  }

  TAWARA_INLINE State get(std::size_t particle) const {
    return get(particle, std::make_index_sequence<fields>{});
  }

  TAWARA_INLINE Block get_block(std::size_t block) const {
    return get_block(block, std::make_index_sequence<fields>{});
  }

  TAWARA_INLINE Block gather(const Index* indices) const { return gather_part<Block>(indices, 0); }

  /// Gathers only the member of type Part that lies `offset` bytes into a Block.
  template <class Part>
  TAWARA_INLINE Part gather_part(const Index* indices, std::size_t offset) const {
    std::array<Field, sizeof(Part) / sizeof(Field)> row;
    const std::size_t filled = fetch(indices, offset / sizeof(Field), row.size(), row.data());
    for (std::size_t field = filled; field < row.size(); ++field) row[field] = Field(0);
    return std::bit_cast<Part>(row);
  }

  /// Gathers block after block into one place, which spares a large state from being cleared and copied each
  /// time.
  class Reader {
   public:
    explicit Reader(const LaneStore& store) : store_(store) {}

    /// The result holds until the next call.
    const Block& gather(const Index* indices) {
      gather_fields(indices, 0, fields);
      return block_;
    }

    /// Just one member.
    template <class Part, std::same_as<Block> Whole>
    const Part& gather(const Index* indices, Part Whole::*member) {
      constexpr std::size_t bytes = sizeof(Part);
      const auto first =
          reinterpret_cast<const Field*>(&(block_.*member)) - reinterpret_cast<const Field*>(&block_);
      gather_fields(indices, static_cast<std::size_t>(first), bytes / sizeof(Field));
      return block_.*member;
    }

   private:
    void gather_fields(const Index* indices, std::size_t first, std::size_t count) {
      const std::size_t end =
          first + store_.fetch(indices, first, count, reinterpret_cast<Field*>(&block_) + first);
      for (std::size_t field = end; field < std::min(first + count, filled_); ++field)
        write(&block_, field, Field(0));
      if (first + count >= filled_) filled_ = end;
    }

    Block block_;
    const LaneStore& store_;
    std::size_t filled_ = fields;  // all later ones are zero
  };

 private:
  // Vector loads and stores may alias any type, as memcpy may. GCC would do that in pieces of 16 bytes, which
  // are slow to read back as one.
  TAWARA_INLINE static Field read(const void* row, std::size_t field) {
    return Field::load_unaligned(static_cast<const Word*>(row) + field * width);
  }
  TAWARA_INLINE static void write(void* row, std::size_t field, const Field& value) {
    value.store_unaligned(static_cast<Word*>(row) + field * width);
  }

  template <std::size_t Run>
  TAWARA_INLINE static bool are_zero(const Block& state, std::size_t first) {
    Field bits(0);
    TAWARA_UNROLL
    for (std::size_t i = 0; i < Run; ++i) bits = bits | read(&state, first + i);
    return simd::all(bits == Field(0));
  }

  // Written out field by field, so that the compiler drops those that the caller does not use.
  template <std::size_t... Fields>
  TAWARA_INLINE State get(std::size_t particle, std::index_sequence<Fields...> /*all*/) const {
    const std::size_t block = particle / width;
    const std::size_t count = used(block);
    return std::bit_cast<State>(std::array<Word, fields>{
        (Fields < count ? simd::lane(at(block, Fields), particle % width) : Word{0})...});
  }

  template <std::size_t... Fields>
  TAWARA_INLINE Block get_block(std::size_t block, std::index_sequence<Fields...> /*all*/) const {
    const std::size_t count = used(block);
    return std::bit_cast<Block>(
        std::array<Field, fields>{(Fields < count ? at(block, Fields) : Field(0))...});
  }

  // Gathers up to `count` fields from `first_field` on, and returns how many; the rest are zero.
  // Ancestors come in order, so a block's lie in one or two blocks, and a shuffle of each fetches them.
  TAWARA_INLINE std::size_t fetch(const Index* indices, std::size_t first_field, std::size_t count,
                                  void* row) const {
    const auto sources = simd::generate<Field>([&](std::size_t lane) { return indices[lane]; });
    const Field source_blocks = sources >> std::countr_zero(width);
    const auto lanes_in = [&](std::size_t block) { return source_blocks == Field(static_cast<Word>(block)); };
    const auto held = [&](std::size_t block) {
      return std::min(count, used(block) - std::min(used(block), first_field));
    };
    const Field* const items = slots_.items.data();
    const std::size_t stride = stride_;  // a copy, which the writes to `row` cannot change
    const auto shuffled = [=](std::size_t block, std::size_t field) {
      return tawara::detail::permute(items[place(block, first_field + field, stride)], sources);
    };

    const std::size_t first = indices[0] / width;
    const std::size_t last = indices[width - 1] / width;
    const auto in_first = lanes_in(first);
    std::size_t filled = std::min(held(first), held(last));
    if (trims && simd::all(in_first)) {
      for (std::size_t field = 0; field < filled; ++field) write(row, field, shuffled(first, field));
      return filled;
    }
    const std::size_t ahead = std::min(last + 3, stride - 1);
    for (std::size_t field = 0; field < filled; ++field) {
      if constexpr (trims) tawara::detail::prefetch(&items[place(ahead, first_field + field, stride)]);
      write(row, field, simd::select(in_first, shuffled(first, field), shuffled(last, field)));
    }
    const auto take = [&](std::size_t block, std::size_t field) {
      const auto in_block = lanes_in(block);
      const std::size_t end = held(block);
      for (; filled < end; ++filled) write(row, filled, Field(0));
      for (; field < end; ++field)
        write(row, field, simd::select(in_block, shuffled(block, field), read(row, field)));
      for (; field < filled; ++field) write(row, field, simd::select(in_block, Field(0), read(row, field)));
    };
    if constexpr (trims) take(held(first) > filled ? first : last, filled);
    for (std::uint32_t left = simd::bits_of(!(in_first || lanes_in(last))); left != 0;) {
      const std::size_t block = indices[std::countr_zero(left)] / width;
      take(block, 0);
      left &= ~simd::bits_of(lanes_in(block));
    }
    return filled;
  }

  static std::size_t place(std::size_t block, std::size_t field, std::size_t stride) {
    return (field / panel * stride + block) * panel + field % panel;
  }
  Field& at(std::size_t block, std::size_t field) { return slots_.items[place(block, field, stride_)]; }
  const Field& at(std::size_t block, std::size_t field) const {
    return slots_.items[place(block, field, stride_)];
  }
  std::size_t used(std::size_t block) const {
    if constexpr (trims) return used_.items[block];
    return fields;
  }

  std::size_t stride_ = fixed_blocks;
  Slots<Field, fixed_blocks * slots_per_block> slots_;
  Slots<Index, fixed_blocks> used_;
};

}  // namespace detail

/// An array for each field of the state.
template <std::floating_point T = float, std::size_t Count = any_count>
struct StructOfArrays {
  using Number = Batch<T>;
  static constexpr std::size_t count = Count;
  template <class State, class Block>
  using Store = detail::LaneStore<T, Count, detail::Layout::by_field, State, Block>;
};

/// Lane-sized blocks: the fields of one batch of particles lie together. In a state of over 16 fields they
/// lie in runs of 8, and trailing fields that are zero in a whole block are not copied, so put an array that
/// is seldom full last. A step copies each state once, from its ancestor.
template <std::floating_point T = float, std::size_t Count = any_count>
struct Blocks {
  using Number = Batch<T>;
  static constexpr std::size_t count = Count;
  template <class State, class Block>
  using Store = detail::LaneStore<T, Count, detail::Layout::by_block, State, Block>;
};

}  // namespace tawara::smc
