// The module `_processor`, which runs on any x86-64 and names the build of `_core` that suits this one.

#include <Python.h>

#include "../../launcher/fastest_build.hpp"

PyMODINIT_FUNC PyInit__processor() {
  static PyModuleDef definition{
      PyModuleDef_HEAD_INIT, "_processor", nullptr, 0, nullptr, nullptr, nullptr, nullptr, nullptr};
  PyObject* module = PyModule_Create(&definition);
  if (module != nullptr && PyModule_AddStringConstant(module, "fastest_build", fastest_build()) != 0)
    Py_CLEAR(module);
  return module;
}
