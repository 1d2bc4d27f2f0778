// A time limit for the compiled calls of one thread.
#pragma once

#include <stdexcept>

namespace pinsot {

struct OutOfTime : std::runtime_error {
  OutOfTime() : std::runtime_error("the time limit has passed") {}
};

// From `seconds` on, poll_interrupt() throws OutOfTime on this thread. Infinity lifts the limit. Returns the
// seconds that were left of the last one.
double set_deadline(double seconds);

}  // namespace pinsot
