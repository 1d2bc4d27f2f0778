// The two passes that an exact answer needs, of a cost that may live in Python. See passes.hpp.
#pragma once

#include "passes/passes.hpp"

namespace pinsot {

class Pricer {
 public:
  virtual ~Pricer() = default;
  virtual Prices price(const Buffer<double>& v, const Buffer<double>& limit, Index keep) = 0;
  virtual Buffer<double> column_minima(const Buffer<double>& u) = 0;
};

class SourcePricer : public Pricer {
 public:
  SourcePricer(const Source& source, int threads) : source_(source), threads_(threads) {}
  Prices price(const Buffer<double>& v, const Buffer<double>& limit, Index keep) override {
    return pinsot::price(source_, v.data(), limit.data(), keep, threads_);
  }
  Buffer<double> column_minima(const Buffer<double>& u) override {
    return column_softmin(source_, u.data(), nullptr, 0, threads_);
  }

 private:
  const Source& source_;
  int threads_;
};

}  // namespace pinsot
