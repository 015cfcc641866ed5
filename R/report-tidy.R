#' Tables and ggplot2 graphics of fits
#'
#' `tidy()` and `glance()`, from the broom or generics package, and `autoplot()` from ggplot2 work on
#' every fit. Where broom has a method for the peer's object, the columns are broom's.
#'
#' | Result | A row of `tidy()` | `autoplot()` |
#' | --- | --- | --- |
#' | Paths and grids of penalties | a non-zero coefficient of one model | the labelled paths |
#' | [lm.ridge()] | a coefficient of one model, for scaled predictors | the labelled paths |
#' | [pcr()], [plsr()], [spls()] | a coefficient, in the units of the data | the coefficients |
#' | [regsubsets()] | a subset | the variables of each subset, the best at the top |
#' | Cross-validation | a model and its error | the errors, and the chosen models |
#' | [mixed_lasso()], [PGEE()] | a coefficient | the coefficients, with any intervals |
#' | [inference()] | a predictor | the estimates and their intervals |
#' | [stability()] | a predictor | how often each was selected |
#' | [compare_means()] | a pair | the differences, with any intervals |
#' | [diagnose()] | a test | the panels of `plot()` |
#'
#' As in broom's table for `cv.glmnet()`, the `conf.low` and `conf.high` of a cross-validation lie one standard error
#' from the estimate, so they span only about 68%. For a result of [cross_validate()], `conf.level = 0.95` gives an
#' approximate 95% interval instead.
#'
#' For a table of the chosen coefficients, use `tidy()` on a fit from [lariat()], or `knitr::kable(summary(cv))`. The
#' `coef()` of [glmnet()] is a sparse matrix, which `kable()` takes after `as.matrix()`.
#'
#' `rmarkdown::draft("models.Rmd", "compare-models", "lariat")` starts a report on your own data, with a numeric or a
#' two-class response. It compares methods by cross-validation, names the variables that the best one uses, and shows
#' how stable that choice is.
#'
#' @param x,object A result from lariat.
#' @param return_zeros Logical: keep the coefficients that are 0?
#' @param ncomp Whole number of components.
#' @param conf.int Logical: add confidence intervals? Mixed models and GEEs have them. For a lasso, see [inference()].
#' @param conf.level Number between 0 and 1, their level.
#' @param xvar,label,standardized As in [path-plots].
#' @param plottype Character string, as in [component-plots].
#' @param scale Character string, the criterion that orders the subsets.
#' @param ... For `autoplot()`, the titles `main`, `xlab` and `ylab`, and the limits `xlim` and `ylim`. Anything else
#'   draws a warning.
#' @return `tidy()` returns a data frame, and `glance()` one with a single row. They are tibbles if that
#'   package is installed. `autoplot()` returns a ggplot.
#' @seealso [augment()][augmented-data] adds fitted values to the data, and [lariat-fit] lists the other methods.
#' @examplesIf requireNamespace("generics", quietly = TRUE) && requireNamespace("ggplot2", quietly = TRUE)
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' generics::tidy(fit)
#' generics::glance(fit)
#' ggplot2::autoplot(fit)
#' @name lariat-reports
NULL

tibble_of <- function(table) {
  if (requireNamespace("tibble", quietly = TRUE)) tibble::as_tibble(table, .name_repair = "minimal") else table
}

as_table <- function(...) tibble_of(data.frame(..., check.names = FALSE, row.names = NULL))

# A row for each entry of a matrix of coefficients, term by term, with that model's row of `key`.
long_coefficients <- function(beta, key, zeros = FALSE) {
  used <- if (zeros) seq_len(nrow(beta)) else which(Matrix::rowSums(beta != 0) > 0)
  values <- t(as.matrix(beta[used, , drop = FALSE]))
  at <- which(zeros | values != 0, arr.ind = TRUE)
  data.frame(
    term = colnames(values)[at[, 2]], step = at[, 1], estimate = values[at], key[at[, 1], , drop = FALSE],
    row.names = NULL
  )
}

#' @rdname lariat-reports
#' @exportS3Method generics::tidy
tidy.lariat_path <- function(x, return_zeros = FALSE, ...) {
  ignore_dots(...)
  beta <- coef(x)
  long <- function(beta) {
    long_coefficients(beta, data.frame(x[c("lambda", "dev.ratio")]), check_flag(return_zeros, "return_zeros"))
  }
  if (!is.list(beta)) {
    return(as_table(long(beta)))
  }
  parts <- lapply(beta, long)
  as_table(class = rep(names(parts), vapply(parts, nrow, 0L)), do.call(rbind, unname(parts)))
}

#' @exportS3Method generics::tidy
tidy.lariat_knots <- function(x, ...) {
  ignore_dots(...)
  table <- long_coefficients(upgrade(x)$knots$beta, data.frame(lambda = x$knots$lambda))
  as_table(replace(table, "step", table$step - 1L))
}

#' @exportS3Method generics::tidy
tidy.lariat_grid <- function(x, ...) {
  ignore_dots(...)
  as_table(long_coefficients(upgrade(x)$beta, x$settings$grid))
}

#' @exportS3Method generics::tidy
tidy.lariat_ridge <- function(x, ...) {
  ignore_dots(...)
  table <- long_coefficients(as.matrix(upgrade(x)$coef), data.frame(lambda = x$lambda, GCV = x$GCV), zeros = TRUE)
  as_table(table[c("lambda", "GCV", "term", "estimate")], scale = rep(unname(x$scales), each = length(x$lambda)))
}

#' @rdname lariat-reports
#' @exportS3Method generics::tidy
tidy.lariat_mvr <- function(x, ncomp = x$ncomp, ...) {
  ignore_dots(...)
  vip <- importance(upgrade(x), ncomp)
  beta <- coef(x, ncomp, intercept = TRUE, original = TRUE)
  as_table(
    term = rownames(beta), response = rep(colnames(beta), each = nrow(beta)), estimate = as.vector(beta),
    vip = c(NA, unname(vip))
  )
}

#' @exportS3Method generics::tidy
tidy.lariat_spls <- function(x, ...) {
  ignore_dots(...)
  beta <- spls_models(upgrade(x))
  terms <- c("(Intercept)", column_labels(x$origin$blueprint$names, nrow(beta) - 1))
  as_table(
    term = terms, response = rep(column_labels(colnames(x$y), ncol(beta)), each = nrow(beta)),
    estimate = as.vector(beta)
  )
}

#' @exportS3Method generics::tidy
tidy.lariat_splsda <- function(x, ...) {
  ignore_dots(...)
  beta <- coef(x)
  as_table(term = rownames(beta), response = rep(colnames(beta), each = nrow(beta)), estimate = as.vector(beta))
}

#' @exportS3Method generics::tidy
tidy.lariat_subsets <- function(x, ...) {
  ignore_dots(...)
  table <- summary(x)
  as_table(table$which, r.squared = table$rsq, adj.r.squared = table$adjr2, BIC = table$bic, mallows_cp = table$cp)
}

# The limits lie `reach` standard errors from each error.
error_table <- function(key, error, se, reach = 1) {
  as_table(key, estimate = error, std.error = se, conf.low = error - reach * se, conf.high = error + reach * se)
}

#' @exportS3Method generics::tidy
tidy.lariat_tuned <- function(x, ...) {
  ignore_dots(...)
  curve <- upgrade(x)$cv
  as_table(error_table(curve["lambda"], curve$error, curve$se), nzero = curve$df)
}

#' @exportS3Method generics::tidy
tidy.lariat_cv_knots <- function(x, ...) {
  ignore_dots(...)
  error_table(stats::setNames(x[1], x$mode), x$cv, x$cv.error)
}

#' @rdname lariat-reports
#' @exportS3Method generics::tidy
tidy.lariat_validation <- function(x, ..., conf.level = NULL) {
  ignore_dots(...)
  reach <- if (is.null(conf.level)) 1 else stats::qnorm((1 + check_probability(conf.level, "conf.level")) / 2)
  measures <- x[["measures"]]
  if (NROW(measures) <= nrow(x$models)) {
    return(error_table(x$models, x$error, x$se, reach))
  }
  error_table(measures[!names(measures) %in% c("estimate", "se")], measures$estimate, measures$se, reach)
}

#' @exportS3Method generics::tidy
tidy.lariat_cv_spls <- function(x, ...) {
  ignore_dots(...)
  values <- lapply(dimnames(x$mspemat), function(labels) as.numeric(sub(".*= *", "", labels)))
  as_table(eta = values[[1]], K = rep(values[[2]], each = nrow(x$mspemat)), estimate = as.vector(x$mspemat))
}

#' @exportS3Method generics::tidy
tidy.lariat_cv_gee <- function(x, ...) {
  ignore_dots(...)
  as_table(lambda = x$lam.vect, estimate = x$cv.vect)
}

# Adds the ends of the intervals to a table of estimates, if they are `wanted`.
with_intervals <- function(table, wanted, level) {
  if (!check_flag(wanted, "conf.int")) {
    return(table)
  }
  if (is.null(table[["std.error"]])) {
    fail("Penalised estimates have no intervals. as_lm() refits them without a penalty.")
  }
  reach <- stats::qt((1 + check_probability(level, "conf.level")) / 2, table[["df"]] %||% Inf) * table$std.error
  as_table(table, conf.low = table$estimate - reach, conf.high = table$estimate + reach)
}

#' @rdname lariat-reports
#' @exportS3Method generics::tidy
tidy.lariat_mixed <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  ignore_dots(...)
  with_intervals(as_table(summary(x)), conf.int, conf.level)
}

#' @exportS3Method generics::tidy
tidy.lariat_gee <- function(x, conf.int = FALSE, conf.level = 0.95, ...) {
  ignore_dots(...)
  table <- summary(x)$coefficients
  with_intervals(as_table(
    term = rownames(table), estimate = table[, 1], std.error = table[, 4], statistic = table[, 5],
    p.value = 2 * stats::pnorm(-abs(table[, 5]))
  ), conf.int, conf.level)
}

#' @exportS3Method generics::tidy
tidy.lariat_means <- function(x, ...) {
  ignore_dots(...)
  as_table(x$pairs)
}

#' @exportS3Method generics::tidy
tidy.lariat_diagnosis <- function(x, ...) {
  ignore_dots(...)
  as_table(x[["tests"]] %||% fail("A model of several responses has no tests. Its rows are in `observations`."))
}

#' @rdname lariat-reports
#' @exportS3Method generics::glance
glance.lariat_path <- function(x, ...) {
  ignore_dots(...)
  as_table(x[c("nulldev", "npasses", "nobs")])
}

#' @exportS3Method generics::glance
glance.lariat_tuned <- function(x, ...) {
  ignore_dots(...)
  as_table(upgrade(x)[c("lambda.min", "lambda.1se")], nobs = full_fit(x)$nobs)
}

#' @exportS3Method generics::glance
glance.lariat_knots <- function(x, ...) {
  ignore_dots(...)
  as_table(steps = length(x$knots$rss) - 1L, r.squared = 1 - min(x$knots$rss) / x$origin$tss, nobs = x$origin$rows_used)
}

#' @exportS3Method generics::glance
glance.lariat_cv_knots <- function(x, ...) {
  ignore_dots(...)
  as_table(x[c("best", "best.1se")], error = min(x$cv), nobs = x$fit$origin$rows_used)
}

#' @exportS3Method generics::glance
glance.lariat_grid <- function(x, ...) {
  ignore_dots(...)
  as_table(grid_table(x)[x[["best"]] %||% length(x$lambda), ], models = length(x$lambda), nobs = nobs(x))
}

#' @exportS3Method generics::glance
glance.lariat_ridge <- function(x, ...) {
  ignore_dots(...)
  as_table(x[c("kHKB", "kLW")], lambdaGCV = x$lambda[which.min(x$GCV)])
}

#' @exportS3Method generics::glance
glance.lariat_mvr <- function(x, ...) {
  ignore_dots(...)
  as_table(ncomp = x$ncomp, method = x$method, x.explained = sum(x$Xvar) / x$Xtotvar, nobs = x$origin$rows_used)
}

#' @exportS3Method generics::glance
glance.lariat_spls <- function(x, ...) {
  ignore_dots(...)
  as_table(x[c("K", "eta")], nzero = length(x$A), nobs = nrow(x$x))
}

#' @exportS3Method generics::glance
glance.lariat_splsda <- glance.lariat_spls

#' @exportS3Method generics::glance
glance.lariat_cv_spls <- function(x, ...) {
  ignore_dots(...)
  as_table(x[c("K.opt", "eta.opt")], error = min(x$mspemat), nobs = nrow(x$fit$x))
}

#' @exportS3Method generics::glance
glance.lariat_subsets <- function(x, ...) {
  ignore_dots(...)
  bic <- summary(x)$bic
  as_table(method = x$method, subsets = length(bic), size = x$subsets$size[which.min(bic)], BIC = min(bic), nobs = x$nn)
}

#' @exportS3Method generics::glance
glance.lariat_validation <- function(x, ...) {
  ignore_dots(...)
  as_table(error_table(x$models, x$error, x$se)[x$best, ], x[c("measure", "splits")])
}

#' @exportS3Method generics::glance
glance.lariat_mixed <- function(x, ...) {
  ignore_dots(...)
  as_table(
    lambda = x$lambda[x$best], sigma = x$sigma, logLik = x$loglik[x$best], AIC = stats::AIC(x), BIC = stats::BIC(x),
    nobs = x$nobs
  )
}

#' @exportS3Method generics::glance
glance.lariat_gee <- function(x, ...) {
  ignore_dots(...)
  as_table(
    lambda = x$lambda.value, scale = x$scale, nzero = length(selected(x)), n.clusters = length(unique(x$id)),
    nobs = x$nobs
  )
}

#' @exportS3Method generics::glance
glance.lariat_cv_gee <- function(x, ...) {
  ignore_dots(...)
  as_table(x[c("lam.opt", "cv.min", "fold")], nobs = x$fit$nobs)
}

#' @exportS3Method generics::glance
glance.lariat_means <- function(x, ...) {
  ignore_dots(...)
  as_table(method = x$method, sigma = stats::sigma(x$model), df.residual = x$model$df.residual, nobs = nobs(x$model))
}

#' @exportS3Method generics::glance
glance.lariat_diagnosis <- function(x, ...) {
  ignore_dots(...)
  as_table(unclass(x)[intersect(c("press", "condition_number", "ncomp"), names(x))], nobs = nrow(x$observations))
}
