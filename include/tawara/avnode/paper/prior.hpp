#pragma once

#include <array>
#include <cstddef>

#include <tawara/avnode/network/parameters.hpp>

namespace tawara::avnode {

/// The slow pathway must recover sooner and conduct more slowly than the fast one. Both pairs of curves are
/// compared at the diastolic intervals 0, spacing_ms, 2 spacing_ms and so on.
struct PathwayOrder {
  std::size_t points = 41;
  double spacing_ms = 50;
  std::size_t tolerated = 8;  ///< points at which a pair may be the wrong way round
};

/// Where the parameters may lie and how they move: Tables S1 and S2 of Karlsson et al. 2025.
struct Prior {
  Parameters lower{100, 0, 25, 100, 0, 25, 2, 0, 25, 2, 0, 25};
  Parameters upper{1000, 1000, 500, 1000, 1000, 500, 50, 100, 500, 50, 100, 500};
  PathwayOrder order{};
  double step_factor = 0.3;  ///< a step's covariance is this times `covariance`
  std::array<Parameters, parameter_count> covariance{{
      {107883, -16980, 3937, 604, 7530, 3773, 242, 630, 1236, 132, -4, -1379},
      {-16980, 128708, -1547, 769, 11907, 2768, 20, 1663, -1900, -118, -398, 1418},
      {3937, -1547, 38065, -206, -273, 2534, -21, -169, -263, -15, -86, -107},
      {604, 769, -206, 19137, -13678, -297, 77, -199, -485, 72, -1334, -1017},
      {7530, 11907, -273, -13678, 54931, 6222, -1, 761, 1546, -316, 1903, 4785},
      {3773, 2768, 2534, -297, 6222, 33075, 70, -7, 156, 70, 333, -2725},
      {242, 20, -21, 77, -1, 70, 94, 15, 25, 40, -9, -25},
      {630, 1663, -169, -199, 761, -7, 15, 1103, -1254, 24, 141, 316},
      {1236, -1900, -263, -485, 1546, 156, 25, -1254, 40891, 170, 241, 1230},
      {132, -118, -15, 72, -316, 70, 40, 24, 170, 288, -47, -157},
      {-4, -398, -86, -1334, 1903, 333, -9, 141, 241, -47, 1049, 585},
      {-1379, 1418, -107, -1017, 4785, -2725, -25, 316, 1230, -157, 585, 35940},
  }};
};

}  // namespace tawara::avnode
