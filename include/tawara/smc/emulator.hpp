#pragma once

// A learnt likelihood for any simulator.

#include <tawara/smc/emulator/emulator.hpp>
#include <tawara/smc/emulator/file.hpp>
#include <tawara/smc/emulator/learn.hpp>
