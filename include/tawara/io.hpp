#pragma once

#include <tawara/io/annotation.hpp>
#include <tawara/io/annotations.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/io/channel.hpp>
#include <tawara/io/csv_writer.hpp>
#include <tawara/io/fwave_rate.hpp>
#include <tawara/io/mat_writer.hpp>
#include <tawara/io/memory_inputs.hpp>
#include <tawara/io/npy_reader.hpp>
#include <tawara/io/npy_writer.hpp>
#include <tawara/io/options.hpp>
#include <tawara/io/output.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/io/table.hpp>
#include <tawara/io/time_of_day.hpp>
