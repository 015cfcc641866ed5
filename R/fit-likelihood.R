#' Likelihood, deviance and information criteria of a fit
#'
#' These work on every fit from lariat that has a likelihood, and agree with [lm()] and [glm()] when there is no
#' penalty. The number of parameters is the effective degrees of freedom that [criteria()] describes.
#'
#' `sigma()` is the root of the deviance over the residual degrees of freedom, which for a linear model estimates
#' the standard deviation of the errors. Several responses share one variance.
#' For other families, recent versions of R instead give a `glm` the root of its dispersion.
#'
#' @inheritSection lariat-fit Which model
#' @inheritParams fitted-values
#' @param k Number, the penalty for each parameter.
#' @param ... Other arguments that pick a model, and the data if it is no longer where the fit's call found it. For
#'   `AIC()` and `BIC()`, unnamed arguments are other models to compare with. It draws a warning if they have different
#'   rows or responses, or are REML fits with different fixed effects.
#' @return A numeric vector with a value for each model. That of `logLik()` has the class `logLik` and the attributes
#'   `df` and `nobs`. For several fits, `AIC()` and `BIC()` return a data frame.
#' @seealso [criteria()] gives these and more in one table, and [lariat-fit] lists the other methods of a model.
#' @examples
#' fit <- glmnet(mpg ~ ., data = mtcars)
#' logLik(fit, s = 1)
#' AIC(fit, s = c(1, 0.1))
#' sigma(fit, s = 1)
#' @name fit-likelihood
#' @export
logLik.lariat_fit <- function(object, s = NULL, ...) {
  view <- view_fit(object, parent.frame(), list(s = s, ...))
  family <- view$family
  if (inherits(view$fit, "lariat_gee")) fail("A GEE has no likelihood. Compare its models with cross_validate().")
  if (!family$has_likelihood) fail("This loss is no likelihood. Compare its models with cross_validate().")
  n <- likelihood_size(view)
  structure(
    unname(minus_twice_loglik(view, view_deviance(view), n)) / -2,
    df = unname(parameter_count(view)) + (family$least_squares || family$has_dispersion), nobs = n, class = "logLik"
  )
}

#' @rdname fit-likelihood
#' @importFrom stats AIC BIC
#' @export
AIC.lariat_fit <- function(object, ..., k = 2) {
  penalised_likelihood(list(object, ...), match.call(), parent.frame(), "AIC", function(n) check_number(k, "k"))
}

#' @rdname fit-likelihood
#' @export
BIC.lariat_fit <- function(object, ...) {
  penalised_likelihood(list(object, ...), match.call(), parent.frame(), "BIC", log)
}

# `penalty(n)` is the charge for each parameter.
penalised_likelihood <- function(arguments, call, env, name, penalty) {
  is_fit <- function(argument) inherits(argument, c("lariat_fit", "lm", "merMod"))
  is_model <- !nzchar(names(arguments) %||% character(length(arguments))) | vapply(arguments, is_fit, NA)
  scores <- lapply(arguments[is_model], function(fit) {
    value <- do.call(logLik, c(list(fit), if (is_ours(fit)) arguments[!is_model]), envir = env)
    df <- attr(value, "df")
    list(df = df, value = -2 * as.numeric(value) + penalty(attr(value, "nobs") %||% nobs(fit)) * df)
  })
  if (length(scores) == 1) {
    return(unname(scores[[1]]$value))
  }
  values <- lapply(scores, `[[`, "value")
  if (any(lengths(values) != 1)) fail("To compare fits, each must be one model. Give `s`, or cross-validate them.")
  labels <- model_labels(as.list(call)[-1][names(call)[-1] != "k"][is_model])
  warn_if_incomparable(arguments[is_model])
  table <- data.frame(vapply(scores, `[[`, 0, "df"), unlist(values), row.names = make.unique(labels))
  stats::setNames(table, c("df", name))
}

# A model that came as a value, as through do.call(), goes by its number.
model_labels <- function(expressions) {
  label <- function(expression, k) if (is.language(expression)) deparse1(expression) else paste("model", k)
  unname(mapply(label, expressions, seq_along(expressions)))
}

# For our fits, and those of lme4 and nlme.
uses_reml <- function(fit) {
  if (inherits(fit, "merMod")) {
    return(lme4::isREML(fit))
  }
  is.list(fit) && (isTRUE(fit[["REML"]]) || identical(fit[["method"]], "REML"))
}

# What must be the same for likelihoods to be compared: the number of `rows`, and checksums of the `response` and of any
# weights that leave out some rows. That of REML also depends on the `fixed` effects. NULL stands for unknown.
likelihood_basis <- function(fit) {
  attempt <- function(code) tryCatch(code, error = function(condition) NULL)
  in_any_order <- function(names) sort(vapply(strsplit(names, ":"), function(parts) toString(sort(parts)), ""))
  if (!is_ours(fit)) {
    y <- attempt(stats::model.response(stats::model.frame(fit)))
    is_plain <- is.numeric(y) && is.null(dim(y)) &&
      !isTRUE(attempt(family(fit)$family) %in% c("binomial", "quasibinomial"))
    return(list(
      rows = attempt(as.double(if (inherits(fit, "coxph")) fit$n else nobs(fit))),
      response = if (is_plain) core_inspect(as.double(y), runtime_settings())$fingerprint,
      fixed = if (uses_reml(fit)) attempt(in_any_order(names(nlme::fixef(fit))))
    ))
  }
  marks <- if (is.null(fit$origin$from_summary)) as.list(fit$origin$fingerprint)
  list(
    rows = as.double(nobs(fit)), response = marks$y, fixed = if (uses_reml(fit)) in_any_order(estimated_terms(fit)),
    left_out = if (isTRUE(fit$origin$rows_used < fit[["nobs"]])) marks$weights
  )
}

estimated_terms <- function(fit) fit$fixed$term[!is.na(fit$fixed$std.error)]

warn_if_incomparable <- function(fits) {
  fits <- lapply(fits, function(fit) if (is_ours(fit)) full_fit(fit) else fit)
  bases <- lapply(fits, likelihood_basis)
  known <- function(name) Filter(Negate(is.null), lapply(bases, `[[`, name))
  differ <- function(name) length(unique(known(name))) > 1
  is_restricted <- vapply(fits, uses_reml, NA)
  if (differ("rows")) {
    warn("The models have different numbers of rows (%s), so their scores cannot be compared.", toString(known("rows")))
  } else if (differ("response") || differ("left_out")) {
    warn("The models have different rows or responses. Unless only their order differs, the scores cannot be compared.")
  } else if (any(is_restricted) && (!all(is_restricted) || differ("fixed"))) {
    warn("A REML fit can be compared only with REML fits of the same fixed effects. Use `REML = FALSE`, or anova().")
  }
}

#' @rdname fit-likelihood
#' @export
deviance.lariat_fit <- function(object, s = NULL, ...) view_deviance(view_fit(object, parent.frame(), list(s = s, ...)))

#' @rdname fit-likelihood
#' @export
sigma.lariat_fit <- function(object, s = NULL, ...) {
  view <- view_fit(object, parent.frame(), list(s = s, ...))
  family <- view$family
  if (is.null(family$glm) && !family$squared || is_robust(family)) {
    fail("A %s model has no error variance.", family$title)
  }
  unname(sqrt(view_deviance(view) / positive(likelihood_size(view) - parameter_count(view))))
}

view_deviance <- function(view) {
  models <- view$models
  family <- view$family
  if (!is.null(models[["deviance"]])) {
    return(models$deviance)
  }
  data <- observed(view$input, family)
  if (inherits(view$fit, "lariat_path") && family$loss != "squared" && !is_robust(family)) {
    losses <- certify(replace(models, "lambda", list(0 * models$lambda)), view$input, view$fit$settings)$objective
    return(2 * sum(data$weights) * losses)
  }
  colSums(data$weights * row_losses("deviance", data, view$eta, family))
}

# The n of BIC: the events of a Cox model, the entries of several responses, and otherwise the rows.
likelihood_size <- function(view) {
  if (view$family$survival) {
    return(sum(view$input$y[row_weights(view$input) > 0, "status"]))
  }
  nobs(view$fit) * if (view$family$squared) predictor_count(view$models) else 1
}

# The intercepts, cut-points or theta that a family fits.
free_intercepts <- function(view) view$family$free_intercepts(predictor_count(view$models), has_intercept(view$fit))

parameter_count <- function(view) fit_df(view$fit, view$models, view$input) + free_intercepts(view)

minus_twice_loglik <- function(view, deviance, n) {
  family <- view$family
  if (family$squared) {
    return(n * (log(2 * pi * deviance / n) + 1) - predictor_count(view$models) * view$fit$origin$log_weights)
  }
  if (!family$has_likelihood) {
    return(NA_real_)
  }
  used <- observed(need_rows(view$input, "The likelihood of this family"), family)$weights > 0
  input <- subset_input(view$input, used)
  data <- observed(input, family)
  object <- family$glm
  if (is.null(object)) {
    return(deviance - family$saturated(data$y, data$weights, family$ties))
  }
  trials <- if (family$binary) rowSums(input$y) else rep(1, sum(used))
  y <- plain_response(data$y, family)
  # These families count their dispersion inside aic().
  inside <- 2 * family$has_dispersion
  vapply(seq_along(deviance), function(k) {
    as.double(object$aic(y, trials, object$linkinv(view$eta[used, 1, k]), data$weights, deviance[k])) - inside
  }, 0)
}

saturated_partial_loglik <- function(y, weights, ties) {
  events <- y[, "status"] > 0
  time <- paste(y[events, "stratum"], match(y[events, "stop"], y[events, "stop"]))
  mass <- drop(rowsum(weights[events], time))
  deaths <- drop(rowsum(rep(1, sum(events)), time))
  -sum(mass * (log(mass) + if (ties == "efron") lfactorial(deaths) / deaths - log(deaths) else 0))
}
