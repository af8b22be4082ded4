// The module `_core`. Arrays cross as plain buffers, so it does not depend on NumPy's version.

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <tuple>
#include <vector>

#include <tawara/core/version.hpp>
#include <tawara/io/beats.hpp>
#include <tawara/io/output.hpp>
#include <tawara/io/recording.hpp>
#include <tawara/study/compare/finished_run.hpp>
#include <tawara/study/files/range.hpp>
#include <tawara/study/simulate_sets.hpp>

#include "background_job.hpp"
#include "command.hpp"
#include "host.hpp"

namespace tawara::python {
namespace {

namespace py = pybind11;

/// The buffer must be contiguous, and outlive the span.
template <class T>
std::span<T> values_of(const py::buffer& buffer) {
  const py::buffer_info info = buffer.request(!std::is_const_v<T>);
  if (info.format != py::format_descriptor<std::remove_const_t<T>>::format() ||
      PyBuffer_IsContiguous(info.view(), 'C') == 0)
    throw py::type_error("the array is not contiguous, or has the wrong type");
  return {static_cast<T*>(info.ptr), static_cast<std::size_t>(info.size)};
}

std::vector<double> copy_of(const py::buffer& buffer) {
  const std::span<const double> values = values_of<const double>(buffer);
  return {values.begin(), values.end()};
}

/// A file's name or content need not be UTF-8.
py::str decoded(const std::string& text) {
  return py::reinterpret_steal<py::str>(PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "replace"));
}

py::list decoded(const std::vector<std::string>& texts) {
  py::list list;
  for (const std::string& text : texts) list.append(decoded(text));
  return list;
}

std::string keyword_for(std::string_view member) {
  std::string keyword = cli::flag_for(member).substr(2);
  std::ranges::replace(keyword, '-', '_');
  return '`' + keyword + (keyword == "from" ? "_`" : "`");
}

void translate(std::exception_ptr failure) {
  const auto raise = [](const char* type, const Error& error) {
    PyErr_SetObject(py::module_::import("tawara._errors").attr(type).ptr(), decoded(error.what()).ptr());
  };
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const InputError& error) {
    raise("InputError", error);
  } catch (const SettingError& error) {
    raise("SettingError", error);
  } catch (const cli::UsageError& error) {
    raise("UsageError", error);
  } catch (const io::OutputError& error) {
    raise("OutputError", error);
  } catch (const Error& error) {
    raise("Error", error);
  }
}

using Channel = std::tuple<std::string, std::string, double, py::buffer>;  // name, unit, rate, samples

std::unique_ptr<Job> start_command(std::vector<std::string> words, std::vector<std::string> recorded,
                                   std::map<std::string, std::string> tables,
                                   const std::map<std::string, std::vector<Channel>>& recordings) {
  const auto memory = std::make_shared<io::MemoryInputs>(io::MemoryInputs{std::move(tables)});
  for (const auto& [record, channels] : recordings) {
    std::vector<Signal>& signals = memory->recordings[record];
    for (const auto& [name, unit, rate_hz, samples] : channels)
      signals.push_back({name, unit, rate_hz, 0, copy_of(samples)});
  }
  return std::make_unique<Job>(
      [words = std::move(words), recorded = std::move(recorded), memory](Exchange& with) {
        cli::run_command({with.in, with.out, with.err, recorded, with.listener(), memory}, words);
      });
}

/// Holds the result of a job once that has ended.
struct Sets {
  std::vector<study::SimulatedSet> all;

  template <class Row>
  std::vector<std::size_t> sizes(Row study::SimulatedSet::*row) const {
    std::vector<std::size_t> found;
    found.reserve(all.size());
    for (const study::SimulatedSet& set : all) found.push_back((set.*row).size());
    return found;
  }

  /// Fills a row of `to` for each set, and the rest of the row with NaN.
  template <class Value, class Item>
  void copy(std::vector<Item> study::SimulatedSet::*row, const py::buffer& to) const {
    const std::span<Value> values = values_of<Value>(to);
    const py::gil_scoped_release released;
    for (std::size_t i = 0; i < all.size(); ++i) {
      const std::span<Value> own =
          values.subspan(i * (values.size() / all.size()), values.size() / all.size());
      const auto bytes = std::as_bytes(std::span(all[i].*row));
      if (bytes.size() > own.size_bytes()) throw std::length_error("the array is too small");
      std::ranges::copy(bytes, std::as_writable_bytes(own).begin());
      std::ranges::fill(own.subspan(bytes.size() / sizeof(Value)), static_cast<Value>(missing));
    }
  }
};

/// A row of `rows` has the parameters, the coupling period, and the atrial intervals' mean and SD.
std::unique_ptr<Job> start_sets(const std::shared_ptr<Sets>& into, const py::buffer& rows,
                                const py::buffer& atrial_ms, const std::string& atrial_file,
                                std::optional<double> duration_s, std::uint64_t seed, std::size_t threads,
                                bool keep_atrial) {
  constexpr std::size_t count = avnode::parameter_count;
  std::vector<study::ParameterSet> sets;
  for (auto row = values_of<const double>(rows); row.size() >= count + 3; row = row.subspan(count + 3)) {
    sets.push_back({{}, row[count], row[count + 1], row[count + 2]});
    std::copy_n(row.begin(), count, sets.back().parameters.begin());
  }
  study::SetOptions options{copy_of(atrial_ms), duration_s, seed, threads, keep_atrial};
  return std::make_unique<Job>(
      [=, sets = std::move(sets), options = std::move(options)](Exchange& with) mutable {
        if (!atrial_file.empty()) options.atrial_ms = io::read_times(atrial_file, with.listener().attach({}));
        into->all = study::simulate_sets(sets, options, with.listener());
      });
}

/// Likewise.
struct Reading {
  std::vector<Signal> signals;
};

std::unique_ptr<Job> start_reading(const std::shared_ptr<Reading>& into, std::string record,
                                   std::vector<std::string> names, std::optional<double> from_s,
                                   std::optional<double> to_s, std::optional<double> rate_hz) {
  return std::make_unique<Job>([=, record = std::move(record), names = std::move(names)](Exchange& with) {
    const study::Listener listener = with.listener();
    const io::Recording recording = io::open_recording(record, listener.attach({.rate_hz = rate_hz}));
    const Stretch range = study::Range{from_s, to_s}.within(recording.duration_ms());
    const std::size_t count = names.empty() ? recording.channels().size() : names.size();
    const study::Progress progress = listener.begin("reading");
    for (std::size_t i = 0; i < count; ++i) {
      into->signals.push_back(recording.read(names.empty() ? i : recording.find_channel(names[i]), range));
      progress(static_cast<double>(i + 1) / static_cast<double>(count));
    }
  });
}

std::unique_ptr<Job> start_check_of_run(std::string folder) {
  return std::make_unique<Job>([folder = std::move(folder)](Exchange& with) {
    if (study::read_finished_run(folder).superseded) with.listener().warn(study::detail::superseded_warning);
  });
}

void bind_jobs(py::module_& module) {
  py::class_<Job>(module, "Job", py::module_local())
      .def("feed", &Job::feed)
      .def("cancel", &Job::cancel)
      .def("check", &Job::check)
      .def("wait", [](Job& job, double seconds) {
        const News news = [&] {
          const py::gil_scoped_release released;
          return job.wait(seconds);
        }();
        return py::make_tuple(decoded(news.warnings), decoded(news.notes), decoded(news.task), news.share,
                              news.paused, decoded(news.out), decoded(news.err), news.ended);
      });
  module.def("start_command", start_command);
  module.def("start_check_of_run", start_check_of_run);
  module.def("flags", [] {
    py::list flags;
    for (const auto& [command, name, type, value, preset, help] : cli::describe_flags())
      flags.append(py::make_tuple(command, name, type, value, preset, help));
    return flags;
  });
}

void bind_results(py::module_& module) {
  using Set = study::SimulatedSet;
  py::class_<Sets, std::shared_ptr<Sets>>(module, "Sets", py::module_local())
      .def(py::init())
      .def("start", start_sets)
      .def("beats", [](const Sets& sets) { return sets.sizes(&Set::time_ms); })
      .def("activations", [](const Sets& sets) { return sets.sizes(&Set::atrial_ms); })
      .def("copy", [](const Sets& sets, const py::buffer& times, const py::buffer& properties,
                      const py::buffer& atrial) {
        sets.copy<double>(&Set::time_ms, times);
        sets.copy<float>(&Set::properties, properties);
        sets.copy<double>(&Set::atrial_ms, atrial);
      });
  py::class_<Signal>(module, "Samples", py::buffer_protocol(), py::module_local())
      .def_buffer(
          [](Signal& signal) { return py::buffer_info(signal.samples.data(), std::ssize(signal.samples)); });
  py::class_<Reading, std::shared_ptr<Reading>>(module, "Reading", py::module_local())
      .def(py::init())
      .def("start", start_reading)
      .def("take", [](Reading& reading) {
        py::list signals;
        for (Signal& signal : std::exchange(reading.signals, {})) {
          const py::tuple facts =
              py::make_tuple(decoded(signal.name), decoded(signal.unit), signal.rate_hz, signal.start_ms);
          signals.append(py::make_tuple(facts, std::move(signal)));
        }
        return signals;
      });
}

void bind(py::module_& module) {
  spell_setting = keyword_for;
  py::register_local_exception_translator(translate);
  module.attr("version") = version;
  module.attr("parameter_names") = avnode::parameter_names;
  module.attr("property_names") = avnode::property_names;
  bind_jobs(module);
  bind_results(module);
}

}  // namespace
}  // namespace tawara::python

PYBIND11_MODULE(_core, module) { tawara::python::bind(module); }
