#' Use a mixed model
#'
#' Methods for the chosen model of a [mixed_lasso()] fit. `logLik()`, `AIC()`, `BIC()`, `fitted()`,
#' `residuals()`, `sigma()`, [selected()], [criteria()] and nlme's `fixef()` and `ranef()` work too,
#' and so does `vcov()` if there is no penalty.
#'
#' @param object,x A fit from [mixed_lasso()].
#' @param newdata Data frame, or `NULL` for the fitted values.
#' @param random Logical: add the random effects? A level that was not fitted gets 0.
#' @param newoffset Numeric vector, required if the fit had an `offset` argument.
#' @param s Number, one of the fitted lambdas. By default the chosen one.
#' @param digits Whole number of significant digits.
#' @param ... For `plot()`, graphical arguments. Otherwise it must be empty.
#' @return `coef()` and `predict()` return a numeric vector, and `summary()` the data frame of fixed
#'   effects. `plot()` draws the path, or without one the random effects, and returns `NULL`.
#' @seealso [mixed-tests] tests whole terms, and `vignette("correlated", "lariat")` has examples.
#' @examples
#' fit <- mixed_lasso(weight ~ Time + (1 | Chick), data = ChickWeight, lambda = 0)
#' predict(fit, data.frame(Time = 10, Chick = c("1", "unseen")))
#' plot(fit)
#' @name mixed-methods
#' @export
predict.lariat_mixed <- function(object, newdata = NULL, random = TRUE, newoffset = NULL, ...) {
  check_no_dots(...)
  upgrade(object)
  if (is.null(newdata)) {
    if (!check_flag(random, "random")) fail("`random = FALSE` needs `newdata`.")
    return(stats::fitted(object))
  }
  new <- read_new_data(object$origin$blueprint, newdata, "newdata")
  fixed <- fixed_part(object, new$x) + new_offset(object$origin, new, newoffset)
  if (!check_flag(random, "random")) {
    return(fixed)
  }
  needed <- c(unlist(object$settings$groups), lapply(object$settings$effects, `[[`, "left"))
  pick_columns(newdata, object$origin$random_columns %||% unique(unlist(lapply(needed, all.vars))), "newdata")
  design <- random_design(object$settings, newdata, environment(recalled_blueprint(object)$terms))
  for (name in names(design$groups)) warn_if_all_unseen(object, design$groups[[name]], name)
  fixed + random_part(object, design)
}

#' @export
fit_models.lariat_mixed <- function(fit, env, supplied, s = NULL, ...) {
  check_no_dots(...)
  at <- if (is.null(s)) fit$best else which(abs(fit$lambda - check_number(s, "s")) <= 1e-10 * s)
  if (length(at) != 1) fail("`s` must be one of the fitted lambdas. Fit again with `lambda = %g`.", s)
  c(take_models(upgrade(fit), at), list(key = data.frame(lambda = fit$lambda[at]), at = at))
}

#' @export
fit_input.lariat_mixed <- function(fit, env, supplied) {
  recall_grouped(fit, env, supplied, function(...) read_mixed(..., settings = fit$settings))
}

#' @export
fit_links.lariat_mixed <- function(fit, models, input, newdata = NULL) {
  if (models$at != fit$best) fail("Only the chosen model has its random effects. Fit again with this `lambda`.")
  link_array(cbind(if (is.null(newdata)) mixed_link(fit, input) else predict(fit, newdata)), 1)
}

#' @export
refit_columns.lariat_mixed <- function(fit, input, columns) {
  settings <- replace(fit$settings, c("lambdas", "relative", "factors"), NULL)
  input$origin$data_call <- fit$origin$data_call %||% fit$call
  new_mixed(input, replace(settings, c("restricted", "columns"), list(TRUE, columns)), call("as_lm", fit$call))
}

# Held-out subjects have no random effects, so the fixed effects alone predict them.
#' @export
learner.lariat_mixed <- function(fit, env, supplied) {
  input <- fit_input(upgrade(fit), env, supplied)
  settings <- if (is.null(fit$settings$lambdas)) fit$settings else replace(fit$settings, "relative", FALSE)
  if (!is.null(settings$lambdas)) settings$lambdas <- fit$lambda
  list(input = with_groups(input, outermost_group(input$groups)), key = fit["lambda"], train = function(input) {
    pick_models(new_mixed(input, settings, NULL), seq_along(fit$lambda))
  })
}

#' @export
compare_peer.lariat_mixed <- function(fit, ...) {
  require_peer("lme4")
  input <- fit_input(upgrade(fit), parent.frame(), data_arguments(...))
  settings <- replace(fit$settings, c("lambdas", "relative", "factors", "columns"), NULL)
  task <- lme4_task(input, settings)
  runs <- race(function() new_mixed(input, settings, NULL), function() do.call(lme4::lmer, task), list())
  theirs <- utils::tail(lme4::fixef(runs$peer, add.dropped = TRUE), ncol(input$x))
  side <- function(beta, run) {
    list(beta = cbind(replace(beta, is.na(beta), 0)), objective = -2 * as.numeric(logLik(run)), violation = NA_real_)
  }
  sides <- list(side(runs$lariat$beta[, 1], runs$lariat), side(theirs, runs$peer))
  new_comparison("lme4", runs$seconds, list(lambda = 0), sides[[1]], sides[[2]], input$labels)
}

# The arguments of lmer() for the same columns and groups.
lme4_task <- function(input, settings) {
  groups <- stats::setNames(input$groups, numbered("g", length(input$groups)))
  slopes <- stats::setNames(input$slopes, numbered("z", length(input$slopes)))
  random <- unname(Map(function(name, effect) {
    bquote((0 + .(as.name(name)) | .(as.name(names(groups)[names(input$groups) == effect$group]))))
  }, names(slopes), random_effects(settings)))
  right <- c(as.numeric(settings$intercept), if (ncol(input$x) > 0) quote(x), random)
  list(
    formula = formula_of(y ~ 1, right, TRUE), REML = settings$restricted, weights = input$weights,
    data = as_frame(c(list(y = net_response(input), x = input$x), groups, slopes), .set_row_names(nrow(input$x)))
  )
}

#' @rdname mixed-methods
#' @export
coef.lariat_mixed <- function(object, s = NULL, ...) {
  check_no_dots(...)
  model <- fit_models(object, supplied = list(), s = s)
  values <- c(if (object$settings$intercept) model$a0, as.vector(model$beta))
  stats::setNames(values, object$fixed$term)
}

#' @rdname mixed-methods
#' @export
summary.lariat_mixed <- function(object, ...) {
  ignore_dots(...)
  upgrade(object)$fixed
}

#' @rdname mixed-methods
#' @export
print.lariat_mixed <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  check_print_dots(...)
  print_call(upgrade(x)$call)
  penalised <- !is.null(x$settings$lambdas)
  print_note(
    "%s on %s. The %slog-likelihood is %.2f.", if (penalised) "Mixed lasso" else "Linear mixed model",
    counted(x$nobs, "row"), if (x$REML) "restricted " else "", x$loglik[x$best]
  )
  if (length(x$lambda) > 1) {
    print_note("BIC chose lambda = %.4g, number %d of %d.", x$lambda[x$best], x$best, length(x$lambda))
  }
  print_dropped(x$na.action)
  cat("\nRandom effects:\n")
  levels <- c(vapply(x$random, NROW, 0L), Residual = x$nobs)[x$variances$group]
  print(cbind(x$variances, levels = unname(levels)), digits = digits, row.names = FALSE)
  for (k in seq_along(x$correlations)) {
    cat("\nCorrelations of the effects of ", names(x$correlations)[k], ":\n", sep = "")
    print(x$correlations[[k]], digits = digits - 1)
  }
  cat(if (penalised) "\nNon-zero fixed effects:\n" else "\nFixed effects:\n")
  print_rows(x$fixed[!penalised | x$fixed$estimate != 0, ], digits, 40)
  invisible(x)
}

#' @rdname mixed-methods
#' @export
plot.lariat_mixed <- function(x, ...) {
  if (length(x$lambda) > 1) {
    return(plot.lariat_grid(x, ...))
  }
  effects <- do.call(c, unname(Map(function(values, group) {
    columns <- as.list(as.data.frame(effect_matrix(values)))
    stats::setNames(columns, if (is.matrix(values)) paste0(group, ": ", names(columns)) else group)
  }, x$random, names(x$random))))
  in_panels(length(effects), function(k) {
    defaults <- list(
      y = effects[[k]], main = fit_title(names(effects)[k]), xlab = "Normal quantile", ylab = "Predicted effect",
      pch = 20, col = line_colours[1]
    )
    draw(stats::qqnorm, defaults, list(...))
    stats::qqline(effects[[k]], lty = 3)
  })
  invisible()
}

#' @export
logLik.lariat_mixed <- function(object, s = NULL, ...) {
  ignore_dots(...)
  at <- fit_models(object, supplied = list(), s = s)$at
  df <- object$df[[at]] + variance_count(object)
  structure(object$loglik[[at]], df = df, nobs = object$nobs, class = "logLik")
}

#' @export
sigma.lariat_mixed <- function(object, ...) {
  ignore_dots(...)
  object$sigma
}

#' @export
deviance.lariat_mixed <- function(object, ...) -2 * as.numeric(logLik(object, ...))

#' @export
vcov.lariat_mixed <- function(object, ...) {
  ignore_dots(...)
  object$covariance %||% fail("Penalised estimates have no standard errors. Fit the chosen terms with `lambda = 0`.")
}

#' @exportS3Method nlme::fixef
fixef.lariat_mixed <- function(object, ...) coef(object, ...)

#' @exportS3Method nlme::ranef
ranef.lariat_mixed <- function(object, ...) {
  ignore_dots(...)
  lapply(object$random, function(effects) as.data.frame(effect_matrix(effects)))
}

#' @export
criteria.lariat_mixed <- function(fit, ..., sigma = NULL, gamma = 1) {
  check_no_dots(...)
  warn_unused(list(sigma = sigma), criteria.lariat_mixed, sigma = "on a mixed model")
  scores <- information(
    -2 * fit$loglik, fit$df + variance_count(fit), fit$nobs, fit$df - fit$settings$intercept, fit$origin$p, gamma
  )
  data.frame(lambda = fit$lambda, df = fit$df, deviance = -2 * fit$loglik, scores, row.names = NULL)
}

# A fit from the first release kept the variances of its chosen model only, so the others get NA.
#' @export
kkt.lariat_mixed <- function(fit, x = NULL, y = NULL, ...) {
  settings <- upgrade(fit)$settings
  input <- fit_input(fit, parent.frame(), data_arguments(x, y, ...))
  problem <- mixed_problem(input, settings)
  theta <- fit$origin$theta %||% matrix(NA_real_, length(settings$groups), length(fit$lambda))
  unknown <- is.na(theta[1, ]) & seq_along(fit$lambda) != fit$best
  if (is.null(settings$effects)) theta[, fit$best] <- utils::head(fit$variances$sd, -1) / fit$sigma
  coefficients <- rbind(fit$a0 - problem$y_centre, as.matrix(fit$beta))
  beta <- coefficients[problem$rows, , drop = FALSE]
  if (nrow(beta) > 0) beta <- backsolve(as.matrix(problem$back[problem$rows, , drop = FALSE]), beta)
  violations <- certify_mixed(problem, list(lambda = fit$lambda, beta = beta, theta = theta))
  left_out <- coefficients[!seq_len(nrow(coefficients)) %in% problem$rows, , drop = FALSE]
  replace(replace(violations, colSums(is.na(left_out) | left_out != 0) > 0, Inf), unknown, NA)
}
