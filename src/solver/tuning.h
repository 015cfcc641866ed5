// The solver's tuning constants. Those under "speed" change how soon an answer comes, and never the
// answer. Work is counted in reads of one dense entry of x in double precision.
#pragma once

#include "linalg/types.h"

namespace lariat::tuning {

// Accuracy: the share of the tolerance at which the solver aims.

// An exact step costs nothing more, and then makes the set of selected variables exact too. A
// relaxed refit, which is one of many, has the same aim.
constexpr double kExactTarget = 1e-3;
// A small problem is polished in next to no time.
constexpr double kSmallTarget = 0.01;
// Otherwise the margin only has to cover rounding, which may be that of single precision.
constexpr double kLargeTarget = 0.8;
// With no penalty, a small score says little about the coefficients.
constexpr double kUnpenalisedTarget = 1e-5;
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
// Each trial shortens a step by a factor in this range, so 40 trials reach the rounding error.
constexpr double kShortestCut = 0.1, kLongestCut = 0.6;
constexpr int kMostTrials = 40;
// Newton rounds with a factor: without progress before rounding is blamed, at one lambda, and in a
// brief attempt, after which a surer method takes over.
constexpr Index kIdleRounds = 12, kMostRounds = 2000, kMostBriefRounds = 40;
// Each of those three limits is multiplied by this if the Hessian is only a diagonal.
constexpr Index kDiagonalRoundsEach = 40;
// Passes of coordinate descent in a row that may break a cycle of Newton steps. More seldom help.
constexpr Index kMostSettlingPasses = 1024;
// A Newton step that still moves a linear predictor this far is heading for infinity.
constexpr double kUnboundedMove = 1e-3;
// A group is set to zero once its length is this share of the step that its violation calls for. A
// single coefficient is set to a bound only if rounding has left it short.
constexpr double kNearZeroGroup = 0.01, kNearBound = 1e-6;

// Speed: the units of work.

// An evaluation of the loss costs this much for each row, mostly in exp() and log(), and for each
// variable, beside its passes over x.
constexpr double kRowCost = 30, kVariableCost = 200;
// A problem is small if an evaluation costs less than this. Threads and single precision then lose.
constexpr double kSmallEvaluation = 1e5;
// The conjugate step after a sweep costs this much for each row and linear predictor.
constexpr double kImageCost = 100;

// Speed: handing over between Newton steps and coordinate descent.

// A method gives up once it has cost this multiple of what the other is expected to need. Work
// grows along a path, so a smaller multiple would stop a method that is still the cheaper.
constexpr double kAllowance = 3;
// This share of the work may go on what might not pay: another trial of a method that was slow, or
// a search for clusters of correlated columns.
constexpr double kExploration = 0.125;

// Speed: the working set.

// Screening fewer variables than this costs more than it saves.
constexpr Index kLeastScreened = 32;
// A working set may double at once, and grow by this many columns more.
constexpr Index kLeastIntake = 128;
// The last lambda of a batch is at least this share of its first, so that the strong rule can
// foresee it. A batch of sweeps reaches twice as far, which fills its lanes on glmnet's grids.
constexpr double kBatchRange = 0.65;
// The residuals or the scores of a batch have at most this many entries, which is 32 MB.
constexpr Index kLargestBatchEntries = 4000000;
// The strong rule's threshold is the last lambda of the batch, less the first share of the batch's
// range, but at least the second share of that lambda. Spare columns cost sweeps little, so their
// threshold is the square of the second share.
constexpr double kRuleMargin = 0.35, kLeastRuleLevel = 0.75;
// The strong rule extrapolates scores by at most this many steps in lambda, and a warm start
// extrapolates coefficients by at most that many.
constexpr double kLongestRule = 16, kLongestGuess = 3;
// Screening ends once all the columns cost less than this many working sets, for sweeps and for
// Newton steps.
constexpr double kLeastSweptScreeningGain = 3, kLeastScreeningGain = 1.1;
// Correlated violators mostly push each other out again, so few enter a factor in one round: eight,
// and one more for every four that are in.
constexpr Index kLeastEntrants = 8, kMembersPerEntrant = 4;

// Speed: the Hessian of Newton steps.

// A factor of this order takes 300 MB. Dense least squares alone may go beyond it.
constexpr Index kLargestFactor = 6000;
// A kernel replaces the factor once there are this many variables to a row.
constexpr double kKernelOrder = 2;
// The Kronecker form is made afresh in each round, in the time of this many factors of its order.
constexpr double kKroneckerFactors = 8;
// A tridiagonal form serves a whole ridge path, and takes as long as this many factors.
constexpr Index kTridiagonalFactors = 6;
// A new factor would divide the violation by about this in a round. A round in which variables
// enter is credited with at least the second share of that progress.
constexpr double kFreshProgress = 30, kEnteringProgress = 0.7;
// The Hessian is renewed once slow rounds have wasted this share of its cost, but L-BFGS first gets
// a few rounds to learn what even a new one lacks.
constexpr double kRenewalShare = 0.6;
constexpr Index kRoundsBetweenRenewals = 3;
// The diagonal gets this many rounds beyond the cost of a factor before it gives way to one.
constexpr double kDiagonalPatience = 50;
// A factor with the ridge term of a new lambda saves about this many rounds, or that many if its
// steps are exact. It is made if it costs less.
constexpr double kRoundsSaved = 2, kExactRoundsSaved = 10;
// A block goes into the factor again once the curvature of its penalty has changed by this share of
// that of the loss.
constexpr double kOutdatedCurvature = 0.1;
// Removing more than one variable in this many costs more than a new factor.
constexpr Index kMembersPerRemoval = 12;
// L-BFGS keeps this many pairs. It drops a pair that owes more than a share of its curvature to
// variables that are now fixed. The diagonal alone needs its pairs more, so its share is larger.
constexpr Index kSecantPairs = 6;
constexpr double kStalePair = 1e-3, kStaleDiagonalPair = 0.2;
// A dense Gram matrix pays for any path up to this order. Beyond it, only for a long one.
constexpr Index kCheapGramOrder = 2048;
// From a sparse x it pays up to this order, where a factor costs as much as coordinate descent.
constexpr Index kLargestSparseGram = 1200;
// Rows of up to 12 entries have a sparse Gram matrix, on which coordinate descent wins sooner.
constexpr Index kShortRow = 12, kLargestShortRowGram = 500;

// Speed: coordinate descent.

// So many groups of lanes may be under way at once. Each waits for a rough solution of the one
// before, which is a third of its work, so more would seldom overlap.
constexpr Index kLaneGroups = 4;
// A block is left out of a model if it is zero, with a score below this share of its threshold.
constexpr double kIdleScore = 0.82;
// A block at zero is no longer swept once it is this many times the worst violation from entering.
constexpr float kLettingGoMargin = 1.5F;
// A sweep sees only the violations before its steps, so it aims at this share of the target.
constexpr double kSweptTarget = 0.5;
// Sums in single precision are good to this share of their terms.
constexpr float kSingleRounding = 1e-6F;
// Sweeps can lower a violation to this share of the largest change in a score. If a violation rises
// below the second share, rounding is blamed too.
constexpr float kSweptDigits = 3e-6F, kDoubtfulDigits = 1e-4F;
// An inexact Newton step leaves a share of the violation: this multiple of it, up to a limit. A
// violation below the first also makes a solution good enough to extrapolate from.
constexpr double kForcing = 0.1, kLoosestForcing = 0.03;
// A sparse column with fewer entries than this overlaps too few others for its turn to matter.
constexpr Index kShortColumn = 32;
// A direction is made conjugate to this many. More are of little use, and go wrong as variables
// come and go. It is passed over if that leaves less than a share of its curvature.
constexpr int kConjugateDirections = 4;
constexpr float kLeastNewCurvature = 1e-3F;
// The directions are forgotten if bounds cut this share off a step, measured by its curvature.
constexpr float kLargestCut = 0.003F;
// Sweeps on one model before they count as stalled, and models for a batch. A few models usually
// do, but a long move along a direction in which columns cancel uses up the digits of one after
// another.
constexpr int kMostSweeps = 500, kMostSweptSteps = 50;
// Each lane has a factor of every cluster, so one that is full has at most this order.
constexpr Index kLargestCluster = 200;
// This share of its diagonal is added to that factor, a few times its rounding error.
constexpr float kClusterDamping = 3e-5F;

// Single precision needs units within this factor of 1, and a tolerance above this.
constexpr double kSingleRange = 1e6, kLeastSingleTolerance = 5e-7;

}  // namespace lariat::tuning
