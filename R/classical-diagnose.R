#' Check a linear or generalised linear model
#'
#' Looks for collinearity, influential rows, and errors that break the model's assumptions. `print()` lists what
#' deserves attention. A small p-value is evidence of the fault that a test looks for.
#'
#' | Test | Looks for |
#' | --- | --- |
#' | Breusch-Pagan, in Koenker's form | a variance that depends on the predictors |
#' | Durbin-Watson | positive correlation between neighbouring rows; it is exact below 100 rows |
#' | Breusch-Godfrey | such correlation of either sign |
#' | Runs | too few or too many changes in the sign of the residuals |
#' | Shapiro-Wilk | errors that are not normal, in up to 5000 rows |
#' | Jarque-Bera | skewness or heavy tails; it needs some hundreds of rows |
#' | Omnibus, of D'Agostino and Pearson | the same, corrected for small samples of at least 8 rows |
#'
#' The tests of neighbouring rows mean something only if the rows are in a meaningful order, such as time. A `glm` gets
#' the runs test and two others. "Link" adds the square of the linear predictor, and so looks for a wrong link or a
#' missing curve. "Dispersion" looks for counts that vary more than the family allows.
#'
#' @section Plots:
#' | `which` | Shows | Dashed lines |
#' | --- | --- | --- |
#' | 1 | residuals against fitted values, where a curve suggests a missing term | |
#' | 2 | normal quantiles, which should follow the line | |
#' | 3 | studentised residuals against leverage | residuals of 2, and twice the mean leverage |
#' | 4 | Cook's distance, the change in the fit without each row | 4 / n and 0.5 |
#' | 5 | scale against location, where a trend shows unequal variances | |
#' | 6 | partial residuals of up to 12 terms, each of which should follow its line | |
#'
#' @section Models of components:
#' For a fit from [plsr()] or [pcr()], `diagnose(fit, ncomp, newdata, level = 0.95)` describes the model with `ncomp`
#' components, by default all. Its `observations` are the fitted rows, or those of `newdata`. Beside `leverage` and
#' `residual`, each has two distances that need no response:
#' * `T2`, Hotelling's statistic, is the sum of its squared scores, each over its variance. A large value is an extreme
#'   row of a kind that the model knows;
#' * `Q` is the squared distance of its predictors from what the components rebuild of them. A large value is a row
#'   unlike those fitted, whose prediction should not be trusted.
#'
#' The vector `limits` has the values that a share `level` of rows should stay within, and `plot()` draws them. That of
#' `Q` comes from the fitted rows, so new rows pass it somewhat more often. With one response the other fields are those
#' of least squares on the scores. They ignore that PLS chose its scores by looking at the response, so `press` is too
#' small: use [crossval()]. `collinearity` is that of the predictors, and is empty if they outnumber the rows.
#'
#' @param fit An `lm` or `glm`, a model of components, or another fit from lariat, which is first refitted by [as_lm()].
#' @param ... Arguments for [as_lm()], such as `s`, or those for components below. For `plot()`, graphical arguments.
#' @param x A result of `diagnose()`.
#' @param which Whole numbers from 1 to 6, the plots to draw.
#' @return A list of class `lariat_diagnosis`:
#' * `collinearity`, a data frame with a row for each `term`. It has the term's `df`, its variance
#'   inflation factor `vif`, generalised if `df > 1`, `vif_per_df`, which is `vif^(1 / df)`, and the
#'   `condition_index` of the principal component that gives its coefficients most of their variance.
#'   Those components are of the correlations of the columns. An aliased term has an infinite `vif`;
#' * `condition_number`, \eqn{\sqrt{e_1 / e_p}}{sqrt(e_1 / e_p)}, from the largest and the smallest eigenvalue of those
#'   correlations. Some courses use its square. A component's condition index has its own eigenvalue for \eqn{e_p};
#' * `observations`, a data frame with each row's `fitted` value, `residual`, `leverage`, `standardised`
#'   and `studentised` residuals, Bonferroni `outlier_p` and `cooks_distance`. Those of a `glm` are deviance
#'   residuals;
#' * `tests`, a data frame with the columns `test`, `statistic` and `p.value`;
#' * `press`, the sum of the squared leave-one-out errors, or `NA` for a `glm`;
#' * `box_cox`, for a linear model of a positive response. It is a list with the `estimate` of the power of the response
#'   that best steadies the variance and makes the errors normal, the ends `conf.low` and `conf.high` of its 95%
#'   interval, and the nearest usual `transformation` in words. Otherwise it is `NULL`.
#' @references Fox, J. and Monette, G. (1992). Generalized collinearity diagnostics. *Journal of the American
#'   Statistical Association* 87(417), 178-183.
#'
#'   Box, G. E. P. and Cox, D. R. (1964). An analysis of transformations. *Journal of the Royal Statistical Society B*
#'   26(2), 211-252.
#'
#'   D'Agostino, R. B., Belanger, A. and D'Agostino, R. B., Jr. (1990). A suggestion for using powerful and informative
#'   tests of normality. *The American Statistician* 44(4), 316-321.
#' @seealso [linear_test()] and [compare_means()] test hypotheses. `vignette("checking", "lariat")` has an example.
#' @examples
#' report <- diagnose(lm(mpg ~ wt + disp + factor(cyl), data = mtcars))
#' report
#' plot(report)
#' plot(diagnose(plsr(mpg ~ ., data = mtcars, scale = TRUE), ncomp = 2))
#' plot(report, which = 6)
#' diagnose(glm(breaks ~ wool + tension, poisson, warpbreaks))
#' diagnose(glmnet(Fertility ~ ., data = swiss), s = 1)$tests
#' @order 1
#' @export
diagnose <- function(fit, ...) {
  if (missing(fit) || is.data.frame(fit)) {
    return(hand_over("diagnose", fit, diagnosed_model(fit)))
  }
  if (inherits(fit, c("lariat_mixed", "lariat_gee", "lariat_cv_gee"))) refuse_fit("diagnose", fit)
  if (inherits(fit, "lariat_mvr")) {
    return(diagnose_components(fit, parent.frame(), ...))
  }
  if (is_ours(fit) && !inherits(fit, "lm")) fit <- call_from(as_lm, parent.frame(), fit, ...) else check_no_dots(...)
  fit <- diagnosed_model(fit)
  is_glm <- inherits(fit, "glm")
  weights <- fit$weights %||% rep(1, length(fit$residuals))
  used <- (fit$prior.weights %||% weights) > 0
  residuals <- (sqrt(weights) * fit$residuals)[used]
  if (sum(residuals^2) <= 1e-26 * sum(weights * (fit$linear.predictors %||% fit$fitted.values)^2)) {
    fail("The model fits exactly, so there are no residuals to check.")
  }
  columns <- stats::model.matrix(fit)
  is_slope <- attr(columns, "assign") > 0
  term <- diagnosed_terms(fit, columns)[is_slope]
  x <- columns[used, is_slope, drop = FALSE]
  basis <- qr.Q(fit$qr)[, seq_len(fit$rank), drop = FALSE]
  checks <- if (is_glm) glm_checks(fit, used, residuals, basis) else lm_checks(fit, used, residuals, basis, x, weights)
  structure(
    c(
      collinearity(x, weights[used], term, !all(is_slope)), checks,
      list(rank = fit$rank, partial = partial_residuals(fit, used, x, term), format_version = format_version)
    ),
    class = "lariat_diagnosis"
  )
}

# The term of each column. The columns of a plain matrix are separate variables, unlike those of a factor or a basis
# such as poly(), so each counts as a term.
diagnosed_terms <- function(fit, columns) {
  term <- c(NA, attr(stats::terms(fit), "term.labels"))[attr(columns, "assign") + 1]
  is_plain_matrix <- function(value) NCOL(value) > 1 && !inherits(value, c("poly", "basis"))
  alone <- gsub("^`|`$", "", term) %in% names(Filter(is_plain_matrix, stats::model.frame(fit)))
  term[alone] <- make.unique(colnames(columns))[alone]
  factor(term, unique(term))
}

# These two give the fields that depend on the kind of model. `basis` is orthonormal and spans the weighted columns.
lm_checks <- function(fit, used, residuals, basis, x, weights) {
  rows <- influence_table(fit$fitted.values[used], residuals, rowSums(basis^2), fit$rank)
  list(
    observations = rows, tests = rbind(residual_tests(residuals, basis, x), normality_tests(residuals)),
    press = sum((residuals / (1 - rows$leverage))^2), family = NULL,
    box_cox = if (is.null(fit$offset)) box_cox((fit$fitted.values + fit$residuals)[used], weights[used], basis)
  )
}

glm_checks <- function(fit, used, residuals, basis) {
  list(
    observations = glm_influence(fit, used), tests = glm_tests(fit, used, residuals, basis), press = NA_real_,
    family = fit$family$family, box_cox = NULL
  )
}

diagnosed_model <- function(fit) {
  if (inherits(fit, "glm") && object_family(fit$family)$loss == "squared") class(fit) <- "lm"
  if (!inherits(fit, "lm") || inherits(fit, c("mlm", "rlm", "gam"))) {
    fail("diagnose() takes a linear or generalised linear model with one response, not %s.", class(fit)[1])
  }
  if (is.null(fit$qr)) fail("The model has no coefficients, or was fitted with `qr = FALSE`.")
  if (fit$df.residual < 2) {
    fail("The model has %s, and at least 2 are needed.", counted(fit$df.residual, "residual degree"))
  }
  replace(fit, "na.action", NULL)
}

# Bonferroni's p-value for each row being an outlier.
outlier_p <- function(studentised, df) pmin(1, 2 * length(studentised) * stats::pt(-abs(studentised), df - 1))

glm_influence <- function(fit, used) {
  studentised <- stats::rstudent(fit)
  data.frame(
    fitted = fit$fitted.values[used], residual = stats::residuals(fit)[used], leverage = stats::hatvalues(fit),
    standardised = stats::rstandard(fit), studentised = studentised,
    outlier_p = outlier_p(studentised, error_df(fit)),
    cooks_distance = stats::cooks.distance(fit)
  )
}

# A panel for each term would be too small beyond this many.
most_partial_plots <- 12

# For each term, its variable `x`, its part `fit` of the linear predictor, and that plus the residual, `y`. A term of
# several variables has its part as `x`.
partial_residuals <- function(fit, used, x, term) {
  frame <- stats::model.frame(fit)
  beta <- utils::tail(replace(coef(fit), is.na(coef(fit)), 0), ncol(x))
  lapply(stats::setNames(nm = utils::head(levels(term), most_partial_plots)), function(label) {
    own <- term == label
    part <- as.vector(x[, own, drop = FALSE] %*% beta[own])
    variable <- frame[[gsub("^`|`$", "", label)]]
    is_plain <- !is.null(variable) && NCOL(variable) == 1
    list(
      x = if (is_plain) variable[used] else if (!label %in% labels(stats::terms(fit))) unname(x[, own]) else part,
      fit = part - mean(part), y = part - mean(part) + unname(fit$residuals[used])
    )
  })
}

influence_table <- function(fitted, residuals, leverage, rank) {
  leverage[leverage > 1 - 1e-12] <- 1
  df <- length(residuals) - rank
  standardised <- residuals / sqrt(sum(residuals^2) / df * replace(1 - leverage, leverage == 1, NA))
  studentised <- standardised * sqrt((df - 1) / pmax(df - standardised^2, 0))
  data.frame(
    fitted = fitted, residual = residuals, leverage = leverage, standardised = standardised, studentised = studentised,
    outlier_p = outlier_p(studentised, df),
    cooks_distance = standardised^2 * leverage / (rank * (1 - leverage)), row.names = names(residuals)
  )
}

collinearity <- function(x, weights, term, intercept) {
  columns <- split(seq_along(term), term)
  table <- data.frame(term = levels(term), df = lengths(columns), row.names = NULL)
  if (ncol(x) == 0) {
    table[c("vif", "vif_per_df", "condition_index")] <- list(numeric())
    return(list(collinearity = table, condition_number = 1))
  }
  z <- scaled_columns(list(x = x, y = weights, weights = weights), intercept, FALSE)$z
  reduced <- qr(z / rep(pmax(sqrt(colSums(z^2)), 1e-300), each = nrow(z)), tol = 0)
  r <- qr.R(reduced)[, order(reduced$pivot), drop = FALSE]
  parts <- svd(r, nu = 0, nv = ncol(r))
  d <- c(parts$d, numeric(ncol(r) - length(parts$d)))
  real <- d > 1e-7 * d[1]
  spread <- parts$v[, real, drop = FALSE] / rep(d[real], each = ncol(r))
  values <- vapply(columns, function(j) {
    if (sum(parts$v[j, !real]^2) > 1e-10) {
      return(c(Inf, Inf))
    }
    own <- spread[j, , drop = FALSE]
    c(det(crossprod(r[, j, drop = FALSE]) %*% tcrossprod(own)), d[1] / d[which.max(colSums(own^2))])
  }, c(0, 0))
  table[c("vif", "vif_per_df", "condition_index")] <- list(values[1, ], values[1, ]^(1 / table$df), values[2, ])
  list(collinearity = table, condition_number = if (all(real)) d[1] / min(d) else Inf)
}
