// The built-in recipes, compiled once. Link this file, and define TAWARA_COMPILED wherever the headers are
// included; the CMake target tawara::compiled does both. All units need the same instruction set.

#include <tawara/avnode/run/detail/estimate.hpp>

namespace tawara::avnode {

template std::vector<PacedNode> pace(const PublishedNetwork&, std::span<const std::vector<double>>,
                                     const PacingProtocol&);
template Recipe paper<>(Settings);
template Recipe refined<>(Settings);
template Recipe detail::make_paper<Batch<float>>(const Settings&);
template Recipe recipe_for<>(const Settings&);
template Estimates estimate<>(std::span<const Beat>, std::span<const double>, const Recipe&,
                              const RunOptions&);
template Estimates estimate<>(std::span<const Beat>, std::span<const double>, const Settings&,
                              const RunOptions&);

}  // namespace tawara::avnode
