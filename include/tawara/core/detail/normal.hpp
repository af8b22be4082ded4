#pragma once

// Boost's special functions take a second to compile, so the filter does not include this.

#include <boost/math/distributions/normal.hpp>

#include <tawara/core/detail/standard.hpp>

namespace tawara::detail {

/// In double throughout, and with NaN for NaN.
using StandardNormal = boost::math::normal_distribution<
    double,
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::domain_error<boost::math::policies::ignore_error>>>;

inline double normal_cdf(double z) { return boost::math::cdf(StandardNormal{}, z); }

/// Blom's approximation of the expected value of a normal sample's order statistic. Ranks count from 1.
inline double normal_score(double rank, double count) {
  return boost::math::quantile(StandardNormal{}, (rank - 0.375) / (count + 0.25));
}

}  // namespace tawara::detail
