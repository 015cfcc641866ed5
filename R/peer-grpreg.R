#' Group lasso, group MCP and group SCAD
#'
#' Selects whole groups of predictors, such as the indicators of a factor. The arguments and the results are those of
#' the grpreg package. Unlike [gglasso()], it penalises how much a group adds to the fit, so the answer does not depend
#' on the units or the coding of a group's columns. `grpsurv()` fits a Cox model, with tied times taken in the order of
#' the rows.
#'
#' @section Objective:
#' Let \eqn{t_g} be the standard deviation (divisor \eqn{n}) of group \eqn{g}'s part of the linear predictor, and
#' \eqn{m_g} its multiplier. The coefficients make half the mean deviance plus
#' \deqn{\sum_g P(t_g; \lambda \alpha m_g) + \lambda (1 - \alpha) m_g t_g^2 / 2}{sum_g P(t_g; lambda alpha m_g) +
#'   lambda (1 - alpha) m_g t_g^2 / 2}
#' stationary, where \eqn{P} is the lasso, MCP or SCAD of [ncvreg()]. The last two shrink a large group less. Outside
#' linear models their slopes are taken at \eqn{v t_g}, where \eqn{v} is 1/4 for two classes and the largest fitted
#' mean for counts, and 1 for a Cox model. Each model meets these conditions to `1e-6` of lambda: see [kkt()].
#'
#' @section Differences from grpreg:
#' * The penalties `"gel"` and `"cMCP"` and a matrix `y` are not available. `tau` and `returnX` have no effect.
#' * `eps` below `1e-4` tightens the tolerance for `kkt`, and `max.iter` counts Newton iterations. `iter` has their
#'   mean.
#' * A concave penalty can have several solutions at a small lambda, and lariat's need not be grpreg's.
#'   grpreg can also let a group in one lambda late, which [compare_peer()] shows.
#' * In `cv.grpsurv()`, `fold` and `Y` follow the rows as you gave them. grpreg's follow the rows in order of time.
#' * `grpsurv()` finds its first lambda with any unpenalised columns fitted, and keeps those in the first model.
#'   Its survival curves are those of [survival::survfit()], which grpreg's are only for centred columns.
#' * Where several lambdas give the same model, rounding decides which is `lambda.min`. A summary has no `d`.
#' * For several lambdas, `"nvars"` and `"ngroups"` always give a count for each, and `"vars"` and `"groups"` a list.
#'
#' @inheritParams ncvreg
#' @inheritParams cv.ncvreg
#' @param y The response: a vector of numbers, two classes or counts. For `grpsurv()`, a `Surv` object or a matrix of
#'   times and statuses.
#' @param group Vector with a label for each column. Columns labelled 0 are not penalised. By default each term of a
#'   formula, or each column of a matrix or data frame, is a group.
#' @param penalty Character string: `"grLasso"`, `"grMCP"` or `"grSCAD"`.
#' @param log.lambda Logical: space the grid evenly in log(lambda), rather than in lambda?
#' @param gmax Whole number. The path ends once more groups than this are in.
#' @param tau,returnX,trace Not used.
#' @param group.multiplier Numeric vector with a non-negative factor for each penalised group, in the order of the
#'   sorted labels. By default it is the square root of the number of independent columns in the group.
#' @param ... For the `cv.` functions, other arguments of the fitter. Otherwise it must be empty.
#' @param seed Whole number for [set.seed()], which fixes the folds.
#' @inheritParams cv.glmnet
#' @return `grpreg()` returns a list of class `lariat_grpreg`, with grpreg's fields:
#' * `lambda`, and the matrix `beta` with the intercept first and a column for each lambda;
#' * for each lambda the `deviance`, the effective degrees of freedom `df`, `iter` and the `linear.predictors`;
#' * `group`, `group.multiplier`, `penalty`, `family`, `alpha`, `n` and `y`.
#'
#' It also has `gamma`, `kkt`, `call` and `format_version`. `grpsurv()` has no intercept, and keeps its rows in order of
#' `time`, with their `fail` and `order`. The two `cv.` functions return the fields of [cv.ncvreg()], with its methods.
#' @references Breheny, P. and Huang, J. (2015). Group descent algorithms for nonconvex penalized linear and logistic
#'   regression models with grouped predictors. *Statistics and Computing* 25(2), 173-187.
#' @seealso [grpreg-methods] for the methods, and `vignette("variants", "lariat")`.
#' @examples
#' model <- mpg ~ factor(cyl) + poly(wt, 2) + hp + factor(gear)
#' fit <- grpreg(model, data = mtcars, penalty = "grMCP")
#' plot(fit, norm = TRUE, label = TRUE)
#' cv <- cv.grpreg(model, data = mtcars, penalty = "grMCP", seed = 1)
#' predict(cv, type = "groups")
#' @export
grpreg <- function(X, y, group = NULL, penalty = c("grLasso", "grMCP", "grSCAD"),
                   family = c("gaussian", "binomial", "poisson"), nlambda = 100, lambda,
                   lambda.min = ifelse(n > p, 1e-4, 0.05), log.lambda = TRUE, alpha = 1, eps = 1e-4, max.iter = 10000,
                   dfmax = p, gmax = length(unique(group)), gamma = ifelse(penalty == "grSCAD", 4, 3), tau = 1 / 3,
                   group.multiplier, warn = TRUE, returnX = FALSE, ..., weights = NULL, x, formula, data, subset,
                   na.action) {
  check_no_dots(...)
  task <- read_group_task(environment(), parent.frame(), given_options(environment(), penalised_options(grpreg)))
  new_grpreg(task, match.call())
}

#' @rdname grpreg
#' @export
cv.grpreg <- function(X, y, group = NULL, ..., nfolds = 10, seed, fold, returnY = FALSE, trace = FALSE, weights = NULL,
                      x, formula, data, subset, na.action, foldid, repeats = 1, stratify = FALSE, parallel = FALSE) {
  if (!missing(fold)) foldid <- row_argument("fold", environment(), parent.frame())
  options <- match_options(c(list(group = group), list(...)), penalised_options(grpreg))
  task <- read_group_task(environment(), parent.frame(), options)
  call <- match.call()
  options <- mget(concave_cv_options)
  with_own_seed(if (!missing(seed)) seed, cross_validate_concave(task, options, call, "grpreg", build = new_grpreg))
}

#' @rdname grpreg
#' @export
grpsurv <- function(X, y, group = NULL, penalty = c("grLasso", "grMCP", "grSCAD"),
                    gamma = ifelse(penalty == "grSCAD", 4, 3), alpha = 1, nlambda = 100, lambda,
                    lambda.min = ifelse(n > p, 0.001, 0.05), eps = 0.001, max.iter = 10000, dfmax = p,
                    gmax = length(unique(group)), tau = 1 / 3, group.multiplier, warn = TRUE, returnX = FALSE, ...,
                    weights = NULL, x, formula, data, subset, na.action) {
  check_no_dots(...)
  options <- given_options(environment(), penalised_options(grpsurv))
  new_grpreg(read_group_task(environment(), parent.frame(), options, survival = TRUE), match.call())
}

#' @rdname grpreg
#' @export
cv.grpsurv <- function(X, y, group = NULL, ..., nfolds = 10, seed, fold, se = c("quick", "bootstrap"), returnY = FALSE,
                       trace = FALSE, weights = NULL, x, formula, data, subset, na.action, foldid, repeats = 1,
                       stratify = FALSE, parallel = FALSE) {
  if (!missing(fold)) foldid <- row_argument("fold", environment(), parent.frame())
  options <- match_options(c(list(group = group), list(...)), penalised_options(grpsurv))
  task <- read_group_task(environment(), parent.frame(), options, survival = TRUE)
  arguments <- list(task, mget(concave_cv_options), match.call(), "grpsurv", check_choice(se, "se"), new_grpreg)
  with_own_seed(if (!missing(seed)) seed, do.call(cross_validate_concave, arguments, quote = TRUE))
}

group_penalties <- c(grLasso = "lasso", grMCP = "MCP", grSCAD = "SCAD")

read_group_task <- function(frame, caller, options, survival = FALSE) {
  family <- concave_family(options$family, survival)
  name <- check_choice(
    sub("^g(Lasso|MCP|SCAD)$", "gr\\1", options[["penalty"]] %||% "grLasso"), "penalty", names(group_penalties)
  )
  input <- read_capital_x(frame, caller, family)
  group <- resolve_groups(options[["group"]], input)
  is_free <- levels(group) == "0"
  if (all(is_free)) fail("Every column is in group 0, so nothing is penalised. Use `lambda = 0` for that.")
  warn_unused(
    options, grpreg, gamma = if (name == "grLasso" && !isTRUE(options$gamma == 3)) "on the group lasso",
    tau = "on these penalties", returnX = "here: the fit keeps no orthonormal columns",
    log.lambda = with_own_lambdas(options[["lambda"]])
  )
  gamma <- options$gamma %||% if (name == "grSCAD") 4 else 3
  gmax <- check_number(options$gmax %||% Inf, "gmax", 0, finite = FALSE)
  ratio <- if (used_rows(input) <= ncol(input$x)) 0.05 else if (survival) 0.001 else 1e-4
  settings <- penalised_settings(options, input, family, ratio, list(
    penalty = concave_penalty(group_penalties[[name]], gamma, options$alpha, family, if (survival) "none" else "bound"),
    groups = group, orthonormal = TRUE, about_centre = TRUE, factors = 1 * !is_free[group]
  ))
  penalised <- factor(group, levels(group)[!is_free])
  roots <- root_ranks(input, settings)
  multipliers <- group_factors(options$group.multiplier, penalised, "group.multiplier") %||% roots[!is_free]
  settings <- revise(
    settings, factors = replace(numeric(nlevels(group)), !is_free, multipliers)[group],
    max_nonzero = min(settings$max_nonzero, floor(gmax) + sum(is_free))
  )
  list(
    input = input, settings = settings, options = replace(options, "penalty", name),
    multipliers = stats::setNames(as.vector(multipliers), levels(group)[!is_free])
  )
}

# grpreg starts its grid this far above lambda_max, so that rounding cannot let a group in.
first_lambda_margin <- 1e-5

group_concave_path <- function(task, call) {
  has_margin <- length(task$settings$lambda) == 0 && !family_in(task$settings)$survival
  path <- penalised_path(task, call)
  last <- match(TRUE, path$df > (task$options$dfmax %||% Inf), length(path$df))
  # The core counts groups, so it may have run past `dfmax`.
  if (last < length(path$df)) {
    task$settings <- revise(task$settings, lambda = path$lambda[seq_len(last)])
    path <- penalised_path(task, call)
  }
  if (has_margin) path$lambda[1] <- path$lambda[1] + first_lambda_margin
  path
}

new_grpreg <- function(task, call) {
  input <- task$input
  path <- group_concave_path(task, call)
  family <- family_of(path)
  eta <- path_links(path, input)
  fit <- c(penalised_fields(path, call), list(
    family = family$name, group = task$settings$groups, deviance = deviance(path),
    linear.predictors = `colnames<-`(eta, lambda_labels(path$lambda, path)),
    n = nobs(path), penalty = task$options$penalty, gamma = task$settings$penalty$parameters,
    df = shrinkage_df(path, input, without_unused(eta, row_weights(input))), group.multiplier = task$multipliers,
    y = plain_response(input$y, family), weights = input$weights
  ))
  if (family$survival) fit <- by_time(fit, input$y)
  as_fit(fit, c("lariat_grpreg", "lariat_penalised"), c(if (family$survival) "grpsurv", "grpreg"))
}

# grpreg's degrees of freedom: each group counts its columns, times the share of its unpenalised size that it keeps.
shrinkage_df <- function(path, input, eta) {
  settings <- path$settings
  family <- family_of(path)
  found <- group_sizes(input, settings, stacked_models(path))
  bound <- if (family$least_squares || family$survival) 1 else if (family$binary) 1 / 4 else exp(apply(eta, 2, max))
  sizes <- found$sizes * rep(bound, each = nrow(found$sizes))
  level <- outer(settings$factors[match(levels(settings$groups), settings$groups)], path$lambda)
  slopes <- penalty_of(settings)$slope(sizes, path$alpha * level, settings$penalty$parameters)
  shares <- sizes / (sizes + slopes + (1 - path$alpha) * level * sizes)
  settings$intercept * family$has_intercept + colSums(found$ranks * replace(shares, sizes == 0, 0))
}
