// The best plan that uses only the arcs of a given forest.
//
// A tree's potentials are fixed up to a shift (u + s, v - s), and one shift balances its target masses. If a
// flow is then negative, the nodes that want a larger shift part from those that want a smaller one. This is
// isotonic regression by recursive partitioning: one pass finds the minimum cut, no arc of which carries flow
// at the optimum, and each piece is treated alike. So many arcs are dropped in each pass.
//
// An imbalance or a flow within `noise` of the masses that it is made from counts as zero. Under a strong
// penalty it would otherwise move the potentials by far more than their rounding.
#pragma once

#include "support/numerics.hpp"
#include "unbalanced/marginals.hpp"

namespace pinsot::unbalanced {

class Balancer {
 public:
  explicit Balancer(const Marginals& marginals);

  struct Report {
    bool rough = false;     // a tree's rounding fell on a light node; a second call puts that right
    bool overflow = false;  // a mass or a potential is beyond the largest double
  };

  // Drops arcs from `trees`, and sets all flows and the tops' potentials. Each new top is its tree's heaviest
  // node on the soft side, whose potential needs the most digits. `order` lists the nodes of positive weight,
  // tree after tree and parents first. Each exact node must have an arc, and it keeps one.
  Report balance(Trees& trees, const Buffer<Index>& order, double noise);

 private:
  struct Member {
    Index node;
    Index parent;  // its place in the piece
    double mass;   // the target, with the allowance still in it
    double blur;   // the mass's relative error, in roundings
  };

  // A tree, as a range of members. Its potentials are potentials_ moved by `shift`.
  struct Piece {
    Index begin;
    Index end;
    Wide shift;
    bool weighed;  // whether its members' masses are those of its potentials
  };

  enum class Sign : char { kNegative, kZero, kPositive };

  // What peeling the leaves finds at a member.
  struct Peeled {
    Wide flow;           // to its parent
    double noise;        // of that flow
    double noise_below;  // of its whole subtree's masses
    Sign sign;
    bool rises;  // whether its own potential wants to
    Index piece;
    Index place;
  };

  struct Logarithms {
    double rows;
    double columns;
  };

  Wide potential(const Piece& piece, Index node) const;
  double log_mass(Index node) const;
  double excess_allowance(const Piece& piece) const;
  void derive_potentials(Piece& piece, Wide at_top);
  void weigh(Piece& piece);
  Logarithms weigh_each_side_apart(Piece& piece);
  bool shift_a_little(Piece& piece);
  void shift_from_afar(Piece& piece);
  bool peel(const Piece& piece);
  void split(const Piece& piece);
  void keep(const Piece& piece, Report& report);

  const Marginals& marginals_;
  Buffer<double> log_weights_;
  Trees* trees_ = nullptr;
  double noise_ = 0;
  Buffer<Wide> potentials_;
  Buffer<Member> members_, moved_;
  Buffer<Peeled> peeled_;
  Buffer<Piece> pending_;
};

}  // namespace pinsot::unbalanced
