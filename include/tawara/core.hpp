#pragma once

#include <tawara/core/buffer.hpp>
#include <tawara/core/chain_diagnostics.hpp>
#include <tawara/core/distributions.hpp>
#include <tawara/core/error.hpp>
#include <tawara/core/executor.hpp>
#include <tawara/core/math.hpp>
#include <tawara/core/random.hpp>
#include <tawara/core/running_statistics.hpp>
#include <tawara/core/series.hpp>
#include <tawara/core/shell_word.hpp>
#include <tawara/core/simd.hpp>
#include <tawara/core/statistics.hpp>
#include <tawara/core/version.hpp>
