// The heuristic constants of the compiled loop and finish. They set the time of a solve, never its answer.
// Those that the Python loop passes in are in _tuning.py. An entry's *fill* is its mass over the lighter of
// its row and its column.
#pragma once

namespace pinsot::tuning {

// Drawing a shortlist
constexpr double kLeastListedMass =
    2;                              // times its weight: what the columns of a row's nearest entries must hold
constexpr double kRimMass = 5;      // and so much more, if they are few
constexpr double kLongestRow = 32;  // times the usual length, for an ordinary row among very light columns
constexpr double kSampleWarmth = 2.5;     // times a row's temperature: a warmer sample outlasts a move of v
constexpr double kSampleReach = 2.5;      // warm temperatures: further entries would hold under a tenth
constexpr double kDrawsPerNearest = 0.8;  // sampled entries for each of the nearest

// Conjugate gradients
constexpr double kResidualSlack =
    6;  // times the tolerance: the next step removes the local error this leaves
constexpr double kLargeMisfit = 1e-3;  // a mean square: lags enlarge the right-hand side, not what may remain

// The approximate Cholesky factor
constexpr int kPartBits = 13;           // a part has 2^13 columns, so that its graph stays in cache
constexpr int kPartGrowthBits = 2;      // parts are four times as wide in each later round
constexpr double kMostInterface = 0.8;  // of the nodes: with more on the parts' borders, do not split

// The first basis
constexpr double kLeastOffered = -6;  // the logarithm of the least fill whose entry is an arc from the start
constexpr double kFewestOffered = 0.9;  // arcs for each node: with fewer,
constexpr double kOfferFolds = 3;       // that logarithm falls by this much,
constexpr int kMostOffers = 4;          // in up to so many tries
constexpr double kRanksPerFold = 24;    // the heaviest forest sorts masses to within this share of a factor e
constexpr double kDropPerEps = 32;      // how far deficits are first lowered
constexpr double kTrustedDrops = 32;    // times that: how far they may be without a pass

// The simplex
constexpr int kCachedNodes = 12000;    // a larger tree is laid out anew whenever its potentials are rebuilt
constexpr double kPricingBlock = 0.2;  // times the root of the candidates' number: those priced for one pivot
constexpr double kLargePricingBlock = 0.5;  // the same in a larger tree, where a poor pivot costs more
constexpr int kNodesPerSpare = 5;           // for each candidate that is not yet near a violation, at first
constexpr int kEffortPerPivot = 50;         // arcs and nodes, for each pivot on one choice of candidates
constexpr int kRough = 1000;                // arcs for each violated one, when a rough solve ends
constexpr double kPatchPerSide = 0.75;      // a patch's nodes, over the root of all nodes
constexpr double kMovesPerSide = 8;         // pivots between rebuilds, over the same

}  // namespace pinsot::tuning
