// The heuristic constants of the steps on a list. They set the time of a solve, never its answer.
#pragma once

namespace pinsot::tuning {

// Levels
constexpr double kGroupSize = 4;
constexpr double kLargestGroup = 2.5;  // times the mean count, since all pairs of children are listed
constexpr double kLeastWeight = 0.1;   // of the mean, added to each point's: faint points need groups too

// The start
constexpr double kLeastGap = 1e-3;    // of the median gap: a smaller one is nearly a tie
constexpr double kFarSlack = 2;       // gaps: an inherited entry that is further keeps its mass, and is hot
constexpr double kFarFolds = 4;       // by which that mass would grow, if its slack vanished
constexpr double kLeastNear = 0.3;    // of a row's mass: what its nearest entries start with
constexpr double kInheritance = 0.4;  // the share of the first masses that is inherited, not swept
constexpr double kOverrelaxation = 1.5;
constexpr double kMostFolds = 2;     // of a column's mass, in one sweep
constexpr double kFirstSlack = 1.8;  // temperatures, of a row's best entry after the sweeps
constexpr double kTail = 0.2;        // of a row's temperature: the least that an entry has

// Entries that join later
constexpr double kLongRow = 32;         // entries: a longer row drops, as it gains more,
constexpr double kPrunedFill = 0.005;   // those of a lower fill
constexpr double kEnteringFill = 0.01;  // more would upset the masses of a cold plan

// A step
constexpr double kToBoundary = 0.9;    // of the way to zero, for all but the outliers
constexpr double kLeastKept = 0.3;     // of a mass or a slack, in one step
constexpr double kMostFill = 1.5;      // above 1, since a step's marginals are only nearly right
constexpr double kUsedFill = 0.015;    // a lighter entry closes no cycle that matters
constexpr double kLeastTarget = 1e-3;  // of its weight, which a penalised node keeps however far out it lies
constexpr double kTargetGrowth = 3;    // in one step

// The sample that stands for the Hessian
constexpr double kHighestTheta = 0.15;  // the fill above which every entry is kept
constexpr double kLightDraws = 1.4;     // entries of a lower fill, for each node
constexpr double kNodeDraws = 7;        // an entry with this share of a node's conductance, inverted, is kept
constexpr double kRestDraws =
    1;  // of each row, beside its strongest entry: they link a matched pair to others
constexpr double kLagWeight = 6;  // times the mass that an entry's lag would move, which counts as its own

}  // namespace pinsot::tuning
