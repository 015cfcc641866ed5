// The solver's tuning constants. Those under "speed" change how soon an answer comes, and never the
// answer. Costs are counted in reads of one dense entry of x in double precision.
#pragma once

#include "linalg/types.h"

namespace lariat::tuning {

// Accuracy: how far inside the tolerance the solver aims.

// An exact step costs nothing more, and then makes the set of selected variables exact too.
constexpr double kExactTarget = 1e-3;
// A small problem is polished in next to no time.
constexpr double kSmallTarget = 0.01;
// Otherwise the margin only has to cover rounding, in double or in single precision.
constexpr double kLargeTarget = 0.9, kSingleTarget = 0.7;
// With no penalty, a small score says little about the coefficients. A relaxed refit is one of
// many.
constexpr double kUnpenalisedTarget = 1e-5, kRelaxedTarget = 1e-3;
// The violations of a ridge fit's components add up in those of its columns.
constexpr double kComponentTarget = 0.1;
// A score is known to about this many roundings of the terms in its sum.
constexpr double kScoreRoundings = 4;
// A score must be this far above its rounding error to set lambda_max.
constexpr double kClearScore = 100;
// The score of the empty model is taken as at least this share of the most it could be.
constexpr double kLeastNullScore = 1e-4;

// Dependent columns. Pivots are relative to their diagonal.

// lm() calls a column dependent when 1e-7 of its norm is left.
constexpr double kDependentPivot = 1e-14;
// This pivot has lost half its digits, and needs a second look.
constexpr double kDoubtfulPivot = 1e-8;
// With no penalty any basis will do, so columns that keep it well-conditioned go first.
constexpr double kSturdyPivot = 1e-3;
// Below this, a step is checked against x itself, and a Gram matrix has lost too many digits.
constexpr double kIllConditionedPivot = 1e-6;
// Iterative refinement gains as many digits as the pivot has left: one step, or several.
constexpr double kRefinedPivot = 1e-5, kMuchRefinedPivot = 1e-9;
constexpr int kMostRefinements = 6;
// An exchange this much longer than the coefficients follows a rounding error, not a dependence.
constexpr double kLongestExchange = 1e6;
// Where steps are inexact anyway, this share of the diagonal is added to it instead. Single
// precision needs more, or its rounding would drive long steps along dependent columns.
constexpr double kDamping = 1e-11, kSingleDamping = 1e-7;
// A variable's own curvature may vanish, as under separation, so this much of the usual one is
// added.
constexpr double kDampingFloor = 1e-3;
// A concave penalty can make a pivot negative. This one gives a long step, which the search cuts
// back.
constexpr double kConcavePivot = 0.02;
// A ridge term below this share of the kernel's trace leaves the Woodbury identity few digits.
constexpr double kFaintRidge = 1e-9;

// The line search, and when to give up.

// Armijo's and Wolfe's usual constants (Nocedal and Wright 2006, chapter 3).
constexpr double kSufficientDecrease = 1e-4, kSufficientFlattening = 0.9;
// A change in the objective below this share of the loss may be rounding.
constexpr double kUnclearChange = 1e-11;
// Each trial shortens a step by a factor in this range, so this many reach the rounding error.
constexpr double kShortestCut = 0.1, kLongestCut = 0.6;
constexpr int kMostTrials = 40;
// A step that had to be shortened more often than this has all but missed the descent.
constexpr int kMostUsefulTrials = 8;
// Rounds without progress before rounding is blamed, with a factor and with the diagonal alone.
constexpr Index kIdleRounds = 12, kIdleDiagonalRounds = 500;
// Rounds at one lambda, and in a brief attempt, after which a surer method takes over.
constexpr Index kMostRounds = 2000, kMostBriefRounds = 40, kDiagonalRoundsEach = 25;
// Sweeps in a row that may break a cycle of Newton steps. More seldom help.
constexpr Index kMostSettlingSweeps = 1024;
// A Newton step that still moves a linear predictor this far is heading for infinity.
constexpr double kUnboundedMove = 1e-3;
// A block starts again from zero once it is this much nearer to it than its violation would take
// it. A single coefficient does so only by rounding.
constexpr double kNearZeroGroup = 0.01, kNearBound = 1e-6;

// Speed: the working set.

// Screening fewer variables than this costs more than it saves.
constexpr Index kLeastScreened = 32;
// At most this many columns join at once, or as many as are there.
constexpr Index kLeastIntake = 128;
// The lambdas in one KKT check are within a range that the
// strong rule can foresee, and with residuals and scores of at most this many entries.
constexpr Index kLargestBatchEntries = 4000000;
constexpr double kBatchRange = 0.65;
// The strong rule lowers its threshold by this share of the way to the last lambda of the batch,
// but not below a share of that lambda. It extrapolates scores over at most so many past steps.
constexpr double kRuleMargin = 0.35, kLeastRuleLevel = 0.75, kLongestRule = 16;
// Before sweeps, which pass over spare columns, it goes down to this share.
constexpr double kGenerousRuleLevel = 0.55;
// They are given all the columns, once those cost less than this many working sets.
constexpr double kLeastScreeningGain = 3;
// Coefficients are extrapolated over at most this many past steps, or more for a batch of sweeps.
constexpr double kLongestGuess = 3, kLongestBatchGuess = 12;
// Correlated violators mostly push each other out again, so few enter a factor in one round: this
// many, and one more for every so many that are in.
constexpr Index kLeastEntrants = 8, kMembersPerEntrant = 4;

// Speed: the Hessian.

// A problem is small if an evaluation costs less than this. Threads and single precision then lose.
constexpr double kSmallEvaluation = 1e5;
// An evaluation also costs this much for each row, mostly in exp() and log(), and for each
// variable.
constexpr double kRowCost = 30, kVariableCost = 200;
// A factor of this order takes 300 MB. Dense least squares alone may go beyond it.
constexpr Index kLargestFactor = 6000;
// A kernel replaces the factor once there are this many variables to a row.
constexpr double kKernelOrder = 1.5;
// The Kronecker form is made afresh in each round, in the time of this many factors. It saves about
// so many rounds of the diagonal, and a whole factor lasts about as many.
constexpr double kKroneckerFactors = 8, kKroneckerRounds = 10;
// A tridiagonal form serves a whole ridge path, and takes as long as this many factors.
constexpr Index kTridiagonalFactors = 6;
// With a faint ridge term, a factor up to this order is used for its accuracy.
constexpr Index kLargestFaintFactor = 2000;
// A new factor would cut the violation by about this much in a round, or less while variables
// enter.
constexpr double kFreshProgress = 30, kEnteringProgress = 0.7;
// The Hessian is renewed once slow rounds have wasted this share of its cost, but L-BFGS first gets
// a few rounds to learn what even a new one lacks.
constexpr double kRenewalShare = 0.6;
constexpr Index kRoundsBetweenRenewals = 3;
// The diagonal gets this many rounds beyond the cost of a factor before it gives way to one.
constexpr double kDiagonalPatience = 50;
// A factor is remade for a new lambda if that costs less than the rounds that it saves.
constexpr double kRoundsSaved = 2, kExactRoundsSaved = 10;
// A block goes into the factor again once its penalty's curvature has moved this far, beside the
// loss's.
constexpr double kOutdatedCurvature = 0.1, kOutdatedDirection = 0.05;
// Removing more than one variable in this many costs more than a new factor.
constexpr Index kMembersPerRemoval = 12;
// L-BFGS keeps this many pairs, and drops those that owe more than a share to variables now fixed.
constexpr Index kSecantPairs = 6;
constexpr double kSpoiltPair = 1e-3, kSpoiltDiagonalPair = 0.2;
// A dense Gram matrix pays for any path up to this order. Beyond it, only for a long one.
constexpr Index kCheapGramOrder = 2048;
// One that is asked for on wide data is made up to this order.
constexpr Index kLargestWideGram = 4096;
// From a sparse x it pays up to this order, where a factor costs as much as coordinate descent.
constexpr Index kLargestSparseGram = 1200;
// Rows of so few entries have a sparse Gram matrix, on which coordinate descent wins sooner.
constexpr Index kShortRow = 12, kLargestShortRowGram = 500;

// Speed: coordinate descent and single precision.

// With fewer variables than this, a factor is quicker: for a sparse x, and for a dense elastic net,
// whose factor is outdated by each new lambda.
constexpr Index kLeastSweptOrder = 300, kLeastDenseSweptOrder = 500;
// The kernel is quicker still, unless it has this many entries for each variable.
constexpr Index kKernelEntriesPerSweptColumn = 80;
// The lanes reach down to this share of their first lambda, which fills them on glmnet's grids.
constexpr double kSweptBatchRange = 0.45;
// So many groups of lanes may be under way at once. Each waits for a rough solution of the one
// before, which is a third of its work, so more would seldom overlap.
constexpr Index kLaneGroups = 4;
// A variable sits a batch out if its score is below this share of its threshold. Later it is let go
// when it is this many times the worst violation short of that.
constexpr double kIdleScore = 0.82;
constexpr float kLettingGoMargin = 1.5F;
// A sweep sees only the violations before its steps, so it aims at this share of the target.
constexpr double kSweptTarget = 0.5;
// Sums in single precision are good to this share, and sweeps get nearly as many digits.
constexpr float kSingleRounding = 1e-6F, kSweptDigits = 3e-6F;
// An inexact Newton step leaves a share of the violation: this multiple of it, up to a limit.
constexpr double kForcing = 0.1, kLoosestForcing = 0.03;
// A sparse column with fewer entries than this overlaps too few others for its turn to matter.
constexpr Index kShortColumn = 32;
// A direction is made conjugate to this many. More are of little use, and go wrong as variables
// come and go. It is passed over if that leaves less than a share of its curvature.
constexpr int kConjugateDirections = 4;
constexpr float kLeastNewCurvature = 1e-3F;
// A sweep that leaves less than this share of the violation is taken as it is, if the passes over
// the rows that acceleration needs would cost more than the sweep, as with short rows.
constexpr float kQuickSweep = 0.35F;
// The directions are forgotten if bounds cut this share off a step, measured by its curvature, or
// if the worst violation grows by this factor.
constexpr float kLargestCut = 0.003F, kLargestGrowth = 3;
// Sweeps before they count as stalled, and Newton steps for a batch.
constexpr int kMostSweeps = 500, kMostSweptSteps = 10;
// Beside its columns, a sweep and its conjugate step cost this much for each coordinate and for
// each entry of the image.
constexpr double kCoordinateCost = 500, kImageCost = 500;
// At best, sweeps take the time of this many evaluations for a lambda.
constexpr double kQuickestSweeps = 8;
// Sweeps give up once they have cost this multiple of what either method lately needed. Work grows
// along a path, so a smaller one would stop sweeps that are still the cheaper.
constexpr double kSweptAllowance = 3;
// Single precision needs units within this factor of 1, a tolerance above this, and few failures.
constexpr double kSingleRange = 1e6, kLeastSingleTolerance = 5e-7;
constexpr int kMostSingleFailures = 3;

}  // namespace lariat::tuning
