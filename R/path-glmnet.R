#' Lasso, ridge and elastic-net paths
#'
#' Fits a linear model with an elastic-net penalty at each of a sequence of penalty strengths. The
#' arguments and the result are those of `glmnet::glmnet()`. The solutions are exact: each meets
#' its optimality conditions to within `1e-6` of lambda, and `kkt` in the result records how closely.
#'
#' @section Objective:
#' With weights \eqn{w} scaled to sum to 1 and penalty factors \eqn{v} scaled to average 1, the
#' coefficients minimise
#' \deqn{\frac{1}{2} \sum_i w_i (y_i - o_i - a - x_i'b)^2 + \lambda \sum_j v_j \left( \alpha
#'   |s_j b_j| + \frac{1 - \alpha}{2u} (s_j b_j)^2 \right)}{sum_i w_i (y_i - o_i - a - x_i'b)^2 / 2
#'   + lambda sum_j v_j (alpha |s_j b_j| + (1 - alpha) (s_j b_j)^2 / (2 u))}
#' within their limits. Here \eqn{o} is the offset and \eqn{s_j} is the weighted standard deviation
#' of column \eqn{j} with divisor \eqn{n}, or 1 if `standardize = FALSE`. \eqn{u} is the same spread
#' of \eqn{y - o}, taken about zero if there is no intercept.
#'
#' @section Where the path ends:
#' Unless `lambda` is given, the path stops early once it explains nearly all the deviance, gains
#' almost nothing from one lambda to the next, or has more than `dfmax` variables. See
#' [glmnet.control()]. `print()` gives the reason.
#'
#' @section Method:
#' An active-set method solves the linear system on the non-zero coefficients with an updated
#' Cholesky factor. Tall data is first reduced to its Gram matrix. On wide data, a 16-bit copy of
#' `x` with a known error bound finds the columns that could enter, and those are checked in double
#' precision. Ridge regression takes one decomposition for all lambdas.
#'
#' @section Differences from glmnet:
#' * Only the Gaussian family is available, without `relax`.
#' * `thresh` bounds the violation of the optimality conditions, not the change in the objective.
#'   `maxit` and `npasses` count rounds of the active-set method.
#' * The first lambda of a ridge path is solved like the others. glmnet reports zeros there.
#' * Rows of zero weight do not count towards the default `lambda.min.ratio`.
#' * Where glmnet 4 and 5 differ, in the default plot axes and the column names of predictions,
#'   lariat follows version 4.
#'
#' @param x Numeric matrix or data frame of predictors, or a formula. See [lariat-input].
#' @param y Numeric vector, the response.
#' @param family Character string, `"gaussian"`.
#' @param weights Numeric vector of non-negative observation weights, or `NULL`.
#' @param offset Numeric vector that is added to the linear predictor, or `NULL`.
#' @param alpha Number from 0 (ridge) to 1 (lasso).
#' @param nlambda Whole number, the length of the generated grid.
#' @param lambda.min.ratio Number below 1, the end of the grid as a fraction of its start.
#' @param lambda Numeric vector of non-negative penalties in any order, or `NULL` for a geometric
#'   grid that starts where the first penalised variable enters. 0 gives least squares.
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
#'   column unpenalised and `Inf` excludes it.
#' @param lower.limits,upper.limits Numeric vectors of length 1 or one for each column: bounds on
#'   the coefficients, which must allow 0.
#' @param maxit Whole number, the most rounds for the whole path.
#' @param type.gaussian Character string. `"covariance"` works from the Gram matrix and `"naive"`
#'   from the columns. The answer is the same, and by default the shape of `x` decides.
#' @param type.logistic,type.multinomial,cox.ties Character strings with no effect on this family.
#' @param standardize.response Logical, with no effect on this family.
#' @param relax Logical, `FALSE`.
#' @param trace.it Logical or number: show a progress bar?
#' @param control Named list of settings from [glmnet.control()], for this fit only. They take
#'   precedence over the arguments of the same names.
#' @param ... Must be empty. A misspelt argument is an error.
#' @param formula Formula, in place of `x` and `y`.
#' @param data Data frame in which to evaluate the formula.
#' @param subset Logical or integer vector, the rows of `data` to use.
#' @param na.action Function that handles rows of `data` with missing values, by default
#'   `getOption("na.action")`.
#' @return A list of class `c("lariat_path", "elnet", "glmnet")`, with glmnet's fields:
#' * `lambda`, decreasing, and for each lambda the intercept `a0`, the number `df` of non-zero
#'   coefficients and the share `dev.ratio` of the null deviance `nulldev` that is explained;
#' * `beta`, a sparse matrix of dimensions `dim` with a column for each lambda;
#' * `npasses`, `jerr` (negative if `pmax` or `maxit` cut the path short), `offset` (logical),
#'   `call` and `nobs`.
#'
#' It also has:
#' * `kkt`, the worst violation of the optimality conditions at each lambda (see [kkt()]);
#' * `alpha`;
#' * `stopped`, the setting that ended the path (`"fdev"`, `"devmax"`, `"dfmax"`, `"pmax"` or
#'   `"maxit"`), or `"none"`;
#' * `na.action`, the rows dropped for missing values, and `format_version`.
#'
#' Other fields are internal.
#' @references Friedman, Hastie and Tibshirani (2010). Regularization paths for generalized linear
#'   models via coordinate descent. *Journal of Statistical Software* 33(1).
#' @seealso [cv.glmnet()] chooses lambda. [predict.lariat_path()], [plot.lariat_path()],
#'   [selected()], [criteria()], [as_lm()] and [compare_peer()] use the fit.
#' @examples
#' x <- as.matrix(mtcars[, -1])
#' fit <- glmnet(x, mtcars$mpg)
#' coef(fit, s = 1)
#' max(fit$kkt)
#' plot(fit, xvar = "lambda", label = TRUE)
#'
#' ridge <- glmnet(Sepal.Length ~ ., data = iris, alpha = 0)
#' predict(ridge, iris[1:3, ], s = 0.1)
#' @export
glmnet <- function(x, y,
                   family = c("gaussian", "binomial", "poisson", "multinomial", "cox", "mgaussian"),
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
  check_no_dots(...)
  call <- match.call()
  options <- given_options(environment(), path_option_names())
  check_family(options)
  input <- capture_input(environment(), parent.frame())
  if (length(alpha) > 1) fail("`alpha` must be one number. cv.glmnet() can compare several.")
  fit_path(input, path_settings(options, input), call)
}

# The signature shows glmnet's defaults. path_settings() applies them, for cv.glmnet() as well.
utils::globalVariables("nvars")

path_option_names <- function() setdiff(names(formals(glmnet)), c(input_arguments, "..."))

no_resampling <- list(splits = list(), factors = list(), by_position = FALSE, predictions = FALSE)

run_paths <- function(input, settings, resampling = no_resampling) {
  check_varying_response(input, settings$intercept)
  result <- core_gaussian_paths(
    input$x, net_response(input), row_weights(input), settings, resampling,
    runtime_settings(settings$trace)
  )
  if (!any(result$x_spread > 0 & is.finite(settings$factors))) {
    fail("Every predictor is constant or excluded, so there is nothing to fit.")
  }
  result
}

fit_path <- function(input, settings, call) new_path(run_paths(input, settings), 1, input, settings, call)

# The fit for the k-th alpha of `result`.
new_path <- function(result, k, input, settings, call) {
  path <- result$paths[[k]]
  settings$alpha <- settings$alpha[k]
  size <- length(path$lambda)
  report_path(path, settings)
  steps <- sprintf("s%d", seq_len(size) - 1L)
  origin <- fit_origin(input, result, settings$intercept)
  fit <- list(
    a0 = stats::setNames(path$intercept, steps),
    beta = sparse_columns(path, list(input$labels, steps)),
    df = diff(path$starts), dim = c(ncol(input$x), size), lambda = path$lambda,
    dev.ratio = path$explained, nulldev = origin$tss, npasses = as.integer(path$rounds),
    jerr = switch(path$stop, pmax = -10001L - size, maxit = -1L - size, 0L),
    offset = !is.null(input$offset), call = call, nobs = nrow(input$x),
    kkt = path$violation, alpha = settings$alpha, stopped = path$stop, na.action = input$na.action,
    format_version = format_version, settings = settings, origin = origin
  )
  structure(fit, class = c("lariat_path", "elnet", "glmnet"))
}

report_path <- function(path, settings) {
  size <- length(path$lambda)
  if (size == 0) {
    fail("The first lambda already has more than `pmax` = %d variables. Raise `pmax`.", settings$max_ever_nonzero)
  }
  if (path$stop %in% c("pmax", "maxit")) {
    warn("The path has only %s: %s.", counted(size, "lambda"), stop_reason(path$stop, settings))
  }
  warn_if_inexact(path$violation, settings$tolerance, "lambda")
}

warn_if_inexact <- function(violations, tolerance, noun) {
  missed <- is.na(violations) | violations > tolerance
  if (any(missed)) {
    warn(
      c(
        "The optimality conditions are missed at %s, by up to %.2g of lambda (tolerance %.2g).",
        "Look for columns that are nearly collinear or on very different scales."
      ),
      counted(sum(missed), noun), max(violations[missed]), tolerance
    )
  }
}

stop_reason <- function(stopped, settings) {
  switch(stopped,
    fdev = sprintf("the explained deviance grew by less than `fdev` = %g of itself", settings$min_gain),
    devmax = sprintf("more than `devmax` = %g of the deviance is explained", settings$max_explained),
    dfmax = sprintf("more than `dfmax` = %d variables are in the model", settings$max_nonzero),
    pmax = sprintf("more than `pmax` = %d variables would have entered", settings$max_ever_nonzero),
    maxit = sprintf("the solver used its `maxit` = %.0f rounds", settings$max_rounds)
  )
}
