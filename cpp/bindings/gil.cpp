#include "bindings/gil.hpp"

#include <atomic>
#include <chrono>
#include <thread>

#if !defined(_WIN32)
#include <pthread.h>
#endif

namespace pinsot::bindings {
namespace {

thread_local PyThreadState* released_state = nullptr;
std::atomic<unsigned long> main_thread{0};  // 0 until it is known

void become_main_thread() { main_thread = PyThread_get_thread_ident(); }

// Runs a call of Python's C API, which throws nothing: any unwinding is the end of the thread. Inlined into a
// destructor, its own clean-up could be dropped for a call of std::terminate.
template <class Call>
__attribute__((noinline)) void sleep_if_ended(Call call) {
  struct Guard {
    bool returned = false;
    ~Guard() {
      while (!returned) std::this_thread::sleep_for(std::chrono::hours(1));
    }
  } guard;
  call();
  guard.returned = true;
}

void retake_gil() {
  sleep_if_ended([] { PyEval_RestoreThread(released_state); });
}

}  // namespace

GilReleased::GilReleased() : outer_(released_state) { released_state = PyEval_SaveThread(); }

GilReleased::~GilReleased() {
  retake_gil();
  released_state = outer_;
}

GilHeld::GilHeld()
    : retaken_(released_state && pybind11::detail::get_thread_state_unchecked() != released_state) {
  if (retaken_) retake_gil();
}

GilHeld::~GilHeld() {
  if (retaken_) PyEval_SaveThread();
}

void check_signals() {
  if (main_thread != 0 && main_thread != PyThread_get_thread_ident()) return;
  const GilHeld gil;
  if (PyErr_CheckSignals() != 0) throw pybind11::error_already_set();
}

void find_main_thread() {
  // Python runs a pending call on its main thread. In a forked child, that is the thread which forked.
  const auto pending = [](void*) {
    become_main_thread();
    return 0;
  };
  Py_AddPendingCall(pending, nullptr);
#if !defined(_WIN32)
  pthread_atfork(nullptr, nullptr, become_main_thread);
#endif
}

pybind11::object call_python(const pybind11::object& function, const pybind11::tuple& arguments) {
  PyObject* result = nullptr;
  sleep_if_ended([&] { result = PyObject_CallObject(function.ptr(), arguments.ptr()); });
  if (!result) throw pybind11::error_already_set();
  return pybind11::reinterpret_steal<pybind11::object>(result);
}

}  // namespace pinsot::bindings
