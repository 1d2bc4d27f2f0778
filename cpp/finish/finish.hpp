// The exact finish: a sparse network simplex, and pricing rounds over the whole cost until one finds nothing.
//
// It is correct from any start; a good one only saves pivots and rounds. Its answer goes to certify().
#pragma once

#include <memory>

#include "certificate/certify.hpp"
#include "finish/simplex.hpp"

namespace pinsot {

enum class Outcome {
  kRunning,
  kOptimal,     // no pair is violated, and no mass is missing
  kInfeasible,  // stranded() gives the proof
  kStalled,     // rounding keeps a violated pair from entering
  kOverflow,    // the potentials that the problem needs are beyond the largest double
};

class Finish {
 public:
  // Weights are finite and non-negative, with positive totals that agree to rounding. An imbalance between
  // parts within `allowance` of the total is dropped, if only a huge or a forbidden entry could carry it.
  Finish(Buffer<double> a, Buffer<double> b, double allowance, int threads);

  // Starts from an entropic plan, X_ij = a_i b_j exp((u_i + v_j - C_ij) / eps) for weights that sum to 1, on
  // the listed entries. They are priced before the whole cost is.
  void start_from_plan(std::shared_ptr<const Entries> shortlist, const double* u, const double* v,
                       double eps);

  // The same, from a plan's `masses` on those entries, as shares of its total. `eps` sets how far deficits
  // are lowered.
  void start_from_masses(std::shared_ptr<const Entries> shortlist, const double* masses, const double* v,
                         double eps);

  // After that: reads the first plan, and takes potentials that a pass has shown to be feasible.
  void take_stock(Buffer<double> u, Buffer<double> v) {
    u_ = std::move(u);
    v_ = std::move(v);
    read_plan();
  }

  // Before a start: pivots even on an assignment problem. Matching crawls among ties that rounding blurs.
  void forgo_matching() { rematches_left_ = 0; }

  // Starts from a guess at v. With no start at all, the first round makes its own.
  void start_from_potentials(const double* v);

  // Between rounds: more entries of the cost, for the next round to pivot or match on.
  void suggest(const Entries& entries);

  // Pivots on the arcs known so far, until now() passes the deadline at most, then prices the whole cost.
  Outcome round(Pricer& cost, double deadline);

  // After any round: the plan so far, which may lack some mass, and potentials that are feasible for every
  // pair. complete() extends both to the nodes whose weights are zero or tiny.
  Coupling plan() const;
  void complete(Pricer& cost);
  const Buffer<double>& u() const { return u_; }
  const Buffer<double>& v() const { return v_; }
  double value() const { return measures_.value; }
  double lower_bound() const { return dual_objective(weights(), m_, n_, u_.data(), v_.data()); }
  double marginal_error() const { return measures_.row_error + measures_.column_error; }
  double lowest_cost() const { return most_negative_; }

  // The nodes, rows then columns, of a set whose rows hold more than the columns that they reach can take.
  const Buffer<Index>& stranded() const { return stranded_; }

  const Buffer<double>& a() const { return a_; }
  const Buffer<double>& b() const { return b_; }
  const Buffer<double>& basis_potentials() const { return simplex_.potentials(); }  // u, and then -v
  bool started() const { return opened_; }
  Index height() const { return m_; }
  Index width() const { return n_; }
  Offset passes() const { return passes_; }
  Offset pivots() const { return simplex_.pivots(); }
  double pivot_seconds() const { return pivot_seconds_; }

 private:
  enum class Halt { kBalanced, kBlocked, kDeadline };

  template <class LogShare>
  void start(std::shared_ptr<const Entries> shortlist, const double* v, double eps, LogShare log_share);
  void begin_matched(const Buffer<Flow>& earlier, Buffer<double>& potentials);
  void rematch(const Entries& violated);
  bool optimise_listed(double deadline);
  void open(Pricer& cost);
  void begin(const Buffer<Arc>& forest, const Buffer<double>& potentials);
  void offer(const Arc& arc);
  Halt pivot(double deadline);
  Prices price_violations(Pricer& cost);
  Prices price_cut(Pricer& cost);
  Outcome cross_cut(Pricer& cost);
  Offset offer(const Entries& entries);
  Offset offer_listed(double margin = 0);
  void read_plan();
  bool deflate();
  double potential_size() const;
  Mass missing() const;
  double weight(Index node) const { return node < m_ ? a_[node] : b_[node - m_]; }
  double to_weight(Mass mass) const { return std::ldexp(static_cast<double>(mass), -exponent_); }
  Marginals weights() const { return {a_.data(), b_.data(), to_weight(total_), allowance_}; }

  Index m_, n_, keep_;
  Buffer<double> a_, b_;
  int threads_, exponent_ = 0;  // a mass is a weight times 2^exponent_
  Buffer<Mass> masses_;
  Buffer<double> shares_;  // of all the mass on both sides
  Mass total_ = 0;
  double allowance_;
  Mass tolerated_ = 0;
  Simplex simplex_;
  std::shared_ptr<const Entries> shortlist_;
  int rematches_left_ = 0;  // positive while an assignment problem is solved by matching
  Mass last_missing_ = 0;   // after the last matching
  Entries added_;           // to the shortlist, for matchings
  Entries unmatched_;       // what the last pass found for the next matching
  bool opened_ = false;
  bool guessed_ = false;
  double drop_ = 0, trusted_drop_ = 0;  // how far deficits are lowered next, and may be without a pass
  double deflated_size_ = kInfinity, deflated_cost_ = kInfinity;  // the least at any deflation
  double most_negative_ = 0;
  double pivot_seconds_ = 0;
  Offset pivots_when_priced_ = -1;
  Offset passes_ = 0;

  Coupling plan_;
  Measures measures_;
  Buffer<double> u_, v_;
  Buffer<Index> stranded_;
};

}  // namespace pinsot
