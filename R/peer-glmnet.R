#' Lasso, ridge and elastic-net paths
#'
#' Fits a linear, generalised linear or Cox model with an elastic-net penalty at each of a sequence of penalty
#' strengths, lambda. The sequence of models is called a *path*. The arguments and the result are those of
#' `glmnet::glmnet()`. The solutions are exact: each meets the conditions for a minimum to within `1e-6` of lambda, and
#' `kkt` in the result records how closely. `vignette("lariat")` is an introduction.
#'
#' @section Objective:
#' With weights \eqn{w} scaled to sum to 1 and penalty factors \eqn{v} scaled to average 1, the
#' coefficients minimise
#' \deqn{\frac{1}{2} \sum_i w_i (y_i - o_i - a - x_i'b)^2 + \lambda \sum_j v_j \left( \alpha
#'   |s_j b_j| + \frac{1 - \alpha}{2u} (s_j b_j)^2 \right)}{sum_i w_i (y_i - o_i - a - x_i'b)^2 / 2
#'   + lambda sum_j v_j (alpha |s_j b_j| + (1 - alpha) (s_j b_j)^2 / (2 u))}
#' within their limits. Here \eqn{o} is the offset and \eqn{s_j} is the weighted standard deviation
#' of column \eqn{j} with divisor \eqn{n}, or 1 if `standardize = FALSE`. \eqn{u} is the same measure
#' of \eqn{y - o}, taken about zero if there is no intercept.
#'
#' For every other family the first term is half the weighted mean deviance, and \eqn{u} is 1.
#'
#' @section Families:
#' | `family` | `y` | Model |
#' | --- | --- | --- |
#' | `"gaussian"` | numbers | linear |
#' | `"binomial"` | two classes, or two columns of counts | logistic, for the second class or column |
#' | `"poisson"` | counts | log-linear |
#' | `"multinomial"` | classes, or a column of counts for each | a linear predictor for each class |
#' | `"cox"` | [survival::Surv()], right-censored or start-stop, or [stratifySurv()] | proportional hazards |
#' | `"mgaussian"` | a matrix | linear, with each variable in for all responses or none |
#' | `"ordinal"` | ordered classes | `logit P(y <= k) = zeta[k] - x'b`, as in [MASS::polr()] |
#' | `"negbin"` | counts | log-linear, with variance `mu + mu^2 / theta` and `theta` fitted at each lambda |
#' | a [family()] object | as in [glm()] | as in [glm()] |
#'
#' With several classes or responses, `offset` is a matrix with a column for each. Cox models have no intercept, and
#' ordinal ones always have their cut-points. The deviance of `"negbin"` is measured from the saturated Poisson model,
#' so that it can be compared across values of `theta`. See `vignette("families", "lariat")`.
#'
#' @section Where the path ends:
#' Unless `lambda` is given, the path stops early once it explains nearly all the deviance, gains
#' almost nothing from one lambda to the next, or has more than `dfmax` variables. See
#' [glmnet.control()]. `print()` gives the reason.
#'
#' @section Method:
#' glmnet improves one coefficient at a time, and stops when the objective barely changes. With correlated columns that
#' can be far from the minimum. lariat solves for all the non-zero coefficients at once, by Newton's method, which
#' correlation does not slow (Osborne, Presnell and Turlach 2000). It stops only when the conditions for a minimum hold.
#'
#' Three things make this fast. Each lambda starts from the solution at the one before, and reuses its matrix
#' factorisation. A screening rule sets aside most columns, which are only checked afterwards (Tibshirani and others
#' 2012). And with more rows than columns, least squares needs only the cross-products of the columns, which are
#' computed once.
#'
#' With hundreds of variables in the model, a sparse `x` or an elastic net is solved one coefficient at a time, to the
#' same accuracy. You need not choose the storage: a large `x` is copied to a sparse matrix if under 4% of it is
#' non-zero, and to a dense one if over 35% is. Large problems take their steps in single precision, but every solution
#' is checked in double precision. `SOLVERS.md` in the sources has the details.
#' @section Differences from glmnet:
#' See [lariat-differences]. Where glmnet 4 and 5 differ, lariat follows version 4, and also takes
#' version 5's `control` and `cox.ties`.
#'
#' @param x Numeric matrix (dense or sparse) or data frame of predictors, or a formula. See [lariat-input].
#' @param y The response: a vector, factor or matrix, as in the table of families in [glmnet()].
#' @param family Character string or [family()] object. See the families in [glmnet()].
#' @param weights Numeric vector of non-negative observation weights, or `NULL`.
#' @param offset Numeric vector that is added to the linear predictor, or `NULL`.
#' @param alpha Number from 0 (ridge) to 1 (lasso).
#' @param nlambda Whole number, the length of the generated grid.
#' @param lambda.min.ratio Number below 1, the end of the grid as a fraction of its start.
#' @param lambda Numeric vector of non-negative penalties in any order, or `NULL` for a geometric
#'   grid that starts where the first penalised variable enters. 0 gives the unpenalised fit.
#' @param standardize Logical: penalise the coefficients of columns scaled to unit variance?
#'   Coefficients are always reported in the units of the data.
#' @param intercept Logical: fit an intercept?
#' @param thresh Positive number. The tolerance for `kkt` is ten times this, kept between `1e-8`
#'   and `1e-2`. A lambda that misses it draws a warning.
#' @param dfmax Whole number. The generated path ends once more variables than this are in.
#' @param pmax Whole number. The path ends, with a warning, before more variables than this have
#'   ever been in.
#' @param exclude Columns to leave out: an integer, logical or character vector, or a
#'   `function(x, y, weights, ...)` that returns one.
#' @param penalty.factor Numeric vector with a non-negative factor for each column. 0 leaves a
#'   column unpenalised and `Inf` excludes it. Or a `function(x, y, weights, ...)` that returns one.
#' @param lower.limits,upper.limits Numeric vectors of length 1 or one for each column: bounds on
#'   the coefficients, which must allow 0.
#' @param maxit Whole number, the most iterations for the whole path.
#' @param type.gaussian Character string. `"covariance"` works from the Gram matrix and `"naive"`
#'   from the columns. The answer is the same, and by default the shape of `x` decides.
#' @param type.logistic Character string, with no effect.
#' @param type.multinomial Character string. `"grouped"` penalises the length of each variable's
#'   coefficients over the classes, so that it is in for all or none.
#' @param cox.ties Character string, the rule for tied event times: `"breslow"` or `"efron"`.
#' @param standardize.response Logical: scale each response of `"mgaussian"` to unit variance?
#' @param relax Logical: also refit each model without the penalty? See [relax.glmnet()].
#' @param trace.it Logical or number: show a progress bar, and then a message with the solver's work? That counts its
#'   evaluations of the loss, sweeps of coordinate descent, Cholesky factors and hand-overs between methods, and names
#'   the short cuts that it took. The counts do not depend on the threads or on the load of the machine.
#' @param control Named list of settings from [glmnet.control()], for this fit only. They take
#'   precedence over the arguments of the same names.
#' @param ... `maxp` and `path` for [relax.glmnet()]. Any other argument draws a warning or an error.
#' @param formula Formula, in place of `x` and `y`.
#' @param data Data frame in which to evaluate the formula.
#' @param subset Logical or integer vector, the rows of `data` to use.
#' @param na.action Function that handles rows of `data` with missing values, by default
#'   `getOption("na.action")`.
#' @return A list of class `lariat_path`, followed by glmnet's classes, with glmnet's fields:
#' * `lambda`, decreasing, and for each lambda the intercept `a0`, the number `df` of non-zero
#'   coefficients and the share `dev.ratio` of the null deviance `nulldev` that is explained;
#' * `beta`, a sparse matrix of dimensions `dim` with a column for each lambda;
#' * `npasses`, `jerr` (negative if `pmax` or `maxit` cut the path short), `offset` (logical),
#'   `call` and `nobs`;
#' * `classnames` for classes. With several classes or responses `a0` is a matrix, `beta` a list of
#'   matrices and `dfmat` counts their non-zero entries. A Cox fit has no `a0`.
#'
#' It also has:
#' * `kkt`, the worst violation of the optimality conditions at each lambda (see [kkt()]);
#' * `alpha`, the cut-points `zeta` of an ordinal fit, and `theta` of a negative binomial one;
#' * `stopped`, the setting that ended the path (`"fdev"`, `"devmax"`, `"dfmax"`, `"pmax"` or
#'   `"maxit"`), or `"none"`;
#' * `na.action`, the rows dropped for missing values, and `format_version`.
#'
#' Other fields are internal.
#' @references Tibshirani, R. (1996). Regression shrinkage and selection via the lasso. *Journal of the Royal
#'   Statistical Society B* 58(1), 267-288.
#'
#'   Friedman, J., Hastie, T. and Tibshirani, R. (2010). Regularization paths for generalized linear models via
#'   coordinate descent. *Journal of Statistical Software* 33(1), 1-22.
#'
#'   Osborne, M. R., Presnell, B. and Turlach, B. A. (2000). A new approach to variable selection in least squares
#'   problems. *IMA Journal of Numerical Analysis* 20(3), 389-403.
#'
#'   Tibshirani, R., Bien, J., Friedman, J., Hastie, T., Simon, N., Taylor, J. and Tibshirani, R. J. (2012). Strong
#'   rules for discarding predictors in lasso-type problems. *Journal of the Royal Statistical Society B* 74(2),
#'   245-266.
#' @seealso [cv.glmnet()] chooses lambda. [predict()][glmnet-methods], [plot()][path-plots],
#'   [print()][path-summary], [selected()] and the methods in [lariat-fit] use the fit. [inference()] gives
#'   p-values, and [compare_peer()] sets it beside glmnet's.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' fit <- glmnet(x, mtcars$mpg)
#' coef(fit, s = 1)
#' max(fit$kkt)
#' plot(fit, xvar = "lambda", label = TRUE)
#'
#' ridge <- glmnet(Sepal.Length ~ ., data = iris, alpha = 0)
#' predict(ridge, iris[1:3, ], s = 0.1)
#'
#' species <- glmnet(Species ~ ., data = iris, family = "multinomial")
#' predict(species, iris[c(1, 51, 101), ], s = 0.01, type = "class")
#' @export
glmnet <- function(x, y,
                   family = c(
                     "gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian", "ordinal", "negbin"
                   ),
                   weights = NULL, offset = NULL, alpha = 1, nlambda = 100,
                   lambda.min.ratio = ifelse(nobs < nvars, 0.01, 1e-4), lambda = NULL,
                   standardize = TRUE, intercept = TRUE, thresh = 1e-7, dfmax = nvars + 1,
                   pmax = min(dfmax * 2 + 20, nvars), exclude = NULL,
                   penalty.factor = rep(1, nvars), lower.limits = -Inf, upper.limits = Inf,
                   maxit = 1e5, type.gaussian = ifelse(nvars < 500, "covariance", "naive"),
                   type.logistic = c("Newton", "modified.Newton"), standardize.response = FALSE,
                   type.multinomial = c("ungrouped", "grouped"), relax = FALSE, trace.it = 0,
                   cox.ties = c("breslow", "efron"), control = list(), ...,
                   formula, data, subset, na.action) {
  call <- match.call()
  extras <- match_options(list(...), c(relax_options, names(formals())))
  options <- c(given_options(environment(), path_option_names), extras)
  family <- resolve_family(options)
  input <- capture_input(
    environment(), parent.frame(), response_reader(family), sparse = TRUE, summary = list(family = family),
    takes_limits = TRUE
  )
  if (length(alpha) > 1) fail("`alpha` must be one number. cv.glmnet() can compare several.")
  fit_path(input, path_settings(options, input, family), call)
}

# The signature shows glmnet's defaults. path_settings() applies them, for cv.glmnet() as well.
utils::globalVariables("nvars")

relax_options <- c("maxp", "path")

path_option_names <- setdiff(names(formals(glmnet)), c(input_arguments, "..."))
