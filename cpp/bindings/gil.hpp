// The GIL, for threads that may outlive the interpreter.
//
// Once it is finalising, Python before 3.14 ends a daemon thread that asks for the GIL by unwinding its
// stack. That aborts the process at the first destructor that needs the GIL. Here such a thread sleeps for
// good instead, as it does in later Pythons. So use these in place of pybind11's guards and calls.
#pragma once

#include <pybind11/pybind11.h>

namespace pinsot::bindings {

// Lets go of the GIL, which this thread must hold.
class GilReleased {
 public:
  GilReleased();
  ~GilReleased();
  GilReleased(const GilReleased&) = delete;
  GilReleased& operator=(const GilReleased&) = delete;

 private:
  PyThreadState* outer_;
};

// Takes the GIL back inside a GilReleased of the same thread. Does nothing if the thread holds it.
class GilHeld {
 public:
  GilHeld();
  ~GilHeld();
  GilHeld(const GilHeld&) = delete;
  GilHeld& operator=(const GilHeld&) = delete;

 private:
  bool retaken_;
};

// Runs Python's signal handlers, and throws what they raise. Only the main thread has any, and no other may
// ask for the GIL here: Windows ends a thread without unwinding, and would free a stack that its helpers
// still read.
void check_signals();

// Lets check_signals() know the main thread. Call it once, from any thread.
void find_main_thread();

// function(*arguments), for Python code that is called from a solve. It needs the GIL.
pybind11::object call_python(const pybind11::object& function, const pybind11::tuple& arguments);

}  // namespace pinsot::bindings
